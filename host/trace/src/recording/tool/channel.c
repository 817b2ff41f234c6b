/* Gathers records into messages, and sends them to the recorder. */
#include "tool.h"

#include "pub_tool_libcproc.h"

/* A zero byte, and the number of the image. */
#define HEADER_BYTES 9
#define FULL_BYTES 65536
#define MAX_MESSAGE_BYTES 131072

#define ECONNRESET 104
#define MSG_PEEK 0x2
#define MSG_DONTWAIT 0x40

static UChar message[MAX_MESSAGE_BYTES];
UChar *cursor = message + HEADER_BYTES;
UChar *const message_limit = message + FULL_BYTES;

static Int socket_fd = -1;
static Bool recorder_is_gone = False;

void open_channel(Int fd, ULong image) {
    /* This moves it among valgrind's own descriptors, which the program cannot close. */
    socket_fd = VG_(safe_fd)(fd);
    set_image(image);
}

void set_image(ULong image) { VG_(memcpy)(message + 1, &image, sizeof image); }

Bool is_cut_off(void) { return recorder_is_gone; }

Int pass_channel_on(Bool stays_open) {
    system_call(__NR_fcntl, socket_fd, VKI_F_SETFD, stays_open ? 0 : VKI_FD_CLOEXEC, 0);
    return socket_fd;
}

/* A recorder that stops listening on purpose leaves a byte in the socket. Without that byte it was killed, and the
 * program would be left to run slowly with nobody to stop it. */
static void end_if_abandoned(void) {
    UChar farewell;
    SysRes peeked;
    /* A socket that was closed with messages unread reports that once, before anything else. */
    do {
        peeked = system_call(__NR_recvfrom, socket_fd, (UWord)&farewell, 1, MSG_PEEK | MSG_DONTWAIT);
    } while (sr_isError(peeked) && sr_Err(peeked) == ECONNRESET);
    if (sr_isError(peeked) || sr_Res(peeked) == 0) {
        system_call(__NR_kill, VG_(getpid)(), VKI_SIGTERM, 0, 0);
    }
}

void send_message(void) {
    UWord length = cursor - message;
    tl_assert(length <= MAX_MESSAGE_BYTES);
    cursor = message + HEADER_BYTES;
    if (length == HEADER_BYTES || recorder_is_gone) {
        return;
    }
    SysRes sent;
    do {
        sent = system_call(__NR_sendto, socket_fd, (UWord)message, length, VKI_MSG_NOSIGNAL);
    } while (sr_isError(sent) && sr_Err(sent) == VKI_EINTR);
    if (sr_isError(sent)) {
        recorder_is_gone = True;
        end_if_abandoned();
    }
}

static void put_bytes(const void *bytes, UInt length) {
    VG_(memcpy)(cursor, bytes, length);
    cursor += length;
}

/* This is quicker than valgrind's memcpy, and the processor takes any alignment. */
static void put_word(ULong value) {
    typedef ULong __attribute__((aligned(1))) UnalignedWord;
    *(UnalignedWord *)cursor = value;
    cursor += sizeof value;
}

static void begin_record(Code code, UInt length) {
    if (cursor > message_limit) {
        send_message();
    }
    put_word((ULong)length << 32 | code);
}

void put_access(Code kind, Addr address, UInt size) {
    begin_record(kind, size);
    put_word(address);
}

void put_record(Code code, const void *content, UInt length) {
    begin_record(code, length);
    put_bytes(content, length);
}

void put_text(Code code, ULong first, ULong second, const HChar *text, UInt length) {
    length = VG_MIN(length, MAX_TEXT_BYTES);
    begin_record(code, sizeof first + sizeof second + length);
    put_word(first);
    put_word(second);
    put_bytes(text, length);
}

void put_numbers(Code code, ULong first, ULong second) { put_text(code, first, second, "", 0); }
