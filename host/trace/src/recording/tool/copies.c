/* Reports what the kernel reads from the program's memory in a system call, and what it writes there. */
#include "tool.h"

/* A longer copy is sent in parts, so that the recorder can take any one record whole. */
#define MAX_ACCESS_BYTES (128 * 1024)

/* Valgrind's core reports a call's reads before the call, as all that it might read. That is far too much for a write
 * that sends only a part, and for msync, which reads nothing. */
static Bool core_overstates_reads;

Bool is_readable(Addr address, SizeT length) {
    return address + length >= address && VG_(am_is_valid_for_client)(address, length, VKI_PROT_READ);
}

SSizeT string_length(Addr address) {
    for (Addr end = address;; end++) {
        Bool is_on_new_page = end == address || VG_IS_PAGE_ALIGNED(end);
        if (is_on_new_page && !is_readable(end, 1)) {
            return -1;
        }
        if (*(const HChar *)end == '\0') {
            return end - address;
        }
    }
}

static void put_copy(Code kind, Addr address, SizeT length) {
    if (!is_readable(address, length)) {
        return;
    }
    while (length > 0) {
        SizeT part = VG_MIN(length, MAX_ACCESS_BYTES - address % MAX_ACCESS_BYTES);
        put_access(kind, address, part);
        address += part;
        length -= part;
    }
}

static void kernel_reads(CorePart part, ThreadId thread, const HChar *what, Addr address, SizeT length) {
    if (part == Vg_CoreSysCall && !core_overstates_reads) {
        put_copy(READ, address, length);
    }
}

static void kernel_reads_string(CorePart part, ThreadId thread, const HChar *what, Addr address) {
    kernel_reads(part, thread, what, address, string_length(address) + 1);
}

static void kernel_wrote(CorePart part, ThreadId thread, Addr address, SizeT length) {
    if (part == Vg_CoreSysCall) {
        put_copy(WRITE, address, length);
    }
}

void track_copies(void) {
    VG_(track_pre_mem_read)(kernel_reads);
    VG_(track_pre_mem_read_asciiz)(kernel_reads_string);
    VG_(track_post_mem_write)(kernel_wrote);
}

static Bool sends_buffer(UInt number) { return number == __NR_write || number == __NR_pwrite64 || number == __NR_sendto; }

static Bool sends_vector(UInt number) {
    return number == __NR_writev || number == __NR_pwritev || number == __NR_pwritev2;
}

void before_copying_call(UInt number) {
    Bool sends = sends_buffer(number) || sends_vector(number) || number == __NR_sendmsg;
    core_overstates_reads = sends || number == __NR_msync;
}

static void sent_vector(const struct vki_iovec *buffers, UInt count, SizeT sent) {
    if (!is_readable((Addr)buffers, count * sizeof *buffers)) {
        return;
    }
    put_copy(READ, (Addr)buffers, count * sizeof *buffers);
    for (UInt index = 0; index < count; index++) {
        SizeT part = VG_MIN(buffers[index].iov_len, sent);
        put_copy(READ, (Addr)buffers[index].iov_base, part);
        sent -= part;
    }
}

void after_copying_call(UInt number, const UWord *arguments, UWord result) {
    if (sends_buffer(number)) {
        put_copy(READ, arguments[1], result);
    } else if (sends_vector(number)) {
        sent_vector((const struct vki_iovec *)arguments[1], arguments[2], result);
    } else if (number == __NR_sendmsg && is_readable(arguments[1], sizeof(struct vki_msghdr))) {
        const struct vki_msghdr *message = (const struct vki_msghdr *)arguments[1];
        put_copy(READ, arguments[1], sizeof *message);
        sent_vector(message->msg_iov, message->msg_iovlen, result);
    }
}
