//! Parameters that must be refused.

use crate::drive::policy;

#[test]
fn a_bad_value_is_refused_with_its_name_and_the_cause() {
    let rows = [
        ("clock", "load_bit", "2", "1 or 0"),
        ("aging", "tick", "0", "at least 1"),
        ("aging", "tick", "-1", "invalid digit"),
        ("aging", "bits", "0", "from 1 to 31"),
        ("aging", "bits", "32", "from 1 to 31"),
        ("lru-k", "k", "0", "from 1 to 8"),
        ("lru-k", "k", "9", "from 1 to 8"),
        ("slru", "protected_percent", "100", "from 0 to 99"),
        ("2q", "kin_percent", "100", "from 0 to 99"),
        ("2q", "kout_percent", "-5", "from 0 to 1000"),
        ("lirs", "hir_percent", "0.01", "a whole percentage"),
        ("s3-fifo", "small_percent", "101", "from 0 to 100"),
        ("s3-fifo", "ghost_percent", "", "from 0 to 1000"),
        ("w-tinylfu", "window_percent", "NaN", "from 0 to 100"),
        ("two-list", "ratio", "0", "from 1 to 1000"),
        ("ptr", "count", "hits", "faults or misses"),
        ("rand", "seed", "x", "invalid digit"),
    ];
    for (name, key, value, cause) in rows {
        let message = policy(name)
            .start(10, &[(key, value)])
            .err()
            .expect(key)
            .to_string();
        assert!(
            message.starts_with(&format!("{key}={value} is not valid")) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_percentage_may_have_its_sign() {
    assert!(
        policy("slru")
            .start(10, &[("protected_percent", "50%")])
            .is_ok()
    );
}
