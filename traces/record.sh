#!/usr/bin/env bash
# Makes the recordings in this folder, with the pagemata in PATH. Another machine's libraries give slightly different ones.
set -euo pipefail
pagemata=$(command -v pagemata)
cd "$(dirname "$0")"

# Records a command, whose input is this function's own, as NAME.lackey.zst.
record_log() {
  local name=$1
  shift
  env -i PATH=/usr/bin:/bin valgrind --tool=lackey --trace-mem=yes --log-fd=9 "$@" 9>&1 >/dev/null |
    zstd -q -15 --long=23 >"$name.tmp"
  mv "$name.tmp" "$name.lackey.zst"
}

# Records a command with a quantum, as NAME.pgt. `convert` packs more tightly than `record` has time to.
record_coarse() {
  local name=$1
  shift
  env -i PATH=/usr/bin:/bin PYTHONHASHSEED=0 "$pagemata" record -o "$name.tmp" --quantum 10k -- "$@" >/dev/null
  "$pagemata" convert "$name.tmp" -o "$name.pgt"
  rm "$name.tmp"
}

# The same scrambled numbers every time.
numbers() {
  awk -v n="$1" 'BEGIN { for (i = 0; i < n; i++) print x = (x * 75 + 74) % 65537 }'
}

numbers 2500 | record_log sort sort --parallel=1
numbers 2200 | record_log gzip gzip -9
numbers 1500 | record_log mawk mawk '{ seen[$1]++ } END { for (pass = 0; pass < 3; pass++) for (key in seen) sum += seen[key]; print sum }'

record_coarse sqlite sqlite3 :memory: <<'SQL'
create table t(k, v);
create index i on t(k);
insert into t select value * 7919 % 15013, zeroblob(900) from generate_series(1, 15000);
select sum(length(v)) from t indexed by i where k > 0;
SQL
record_coarse python python3 <<'PYTHON'
names = {i: str(i) for i in range(100000)}
print(sum(len(names[i * 7919 % 100000]) for i in range(50000)))
PYTHON
record_coarse gcc gcc -pipe -x c -c -o /dev/null - <../docs/examples/matrix.c
