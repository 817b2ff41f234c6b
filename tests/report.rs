//! `--report`.

use serde_json::{Value, json};

use crate::support::{Browser, Folder};

const NAME: &str = "<script>alert(1)<!--&amp;\"@DATA@.txt";
const TWENTY: &str = "lru,fifo,rand,clock,esc,aging,lru-k,slru,2q,arc,lirs,clock-pro,two-list,w-tinylfu,s3-fifo,sieve,ws,pff,wsclock,vmin";

#[test]
fn a_report_is_under_2_mb_whatever_was_run() {
    let folder = Folder::new();
    folder
        .run("generate uniform --length 3000 --pages 2000 -o trace")
        .ok();
    let many = " trace".repeat(12);
    for line in [
        format!("run trace -p {TWENTY} -n 1..150 -T 1..150"),
        format!("compare{many} -p {TWENTY}"),
        "curve trace --all".to_owned(),
    ] {
        folder.run(&format!("{line} --json --report out.html")).ok();
        assert!(
            (20_000..2_000_000).contains(&folder.read("out.html").len()),
            "{line}"
        );
    }
}

/// The values and places of the marks of one policy in the first figure.
fn marks(browser: &mut Browser, label: &str) -> Vec<[f64; 4]> {
    let code = format!(
        "[...document.querySelectorAll('#misses [data-name={label}] .mark')].map((mark) => {{
            const {{e, f}} = mark.transform.baseVal[0].matrix;
            return [+mark.dataset.x, +mark.dataset.y, e, f];
        }})"
    );
    serde_json::from_value(browser.evaluate(&code)).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn a_report_draws_what_the_json_says_with_no_error_and_no_request() {
    let folder = Folder::new();
    folder.zipf("trace", 0);
    std::fs::rename(folder.path("trace"), folder.path(NAME)).unwrap();
    let odd = folder.faulty("<img src=x>/libfaulty.so", &["-DNAME=\"</script><b>\""]);
    for command in ["run", "compare", "curve"] {
        let line = format!(
            "{command} --json --report out.html -p fifo -p ws -n 4,16,64 -T 10,100,1000 -p"
        );
        let results = folder
            .run_with(&line, [odd.as_os_str(), NAME.as_ref()])
            .ok()
            .results();
        let mut browser = Browser::open(&folder.path("out.html"));
        for policy in ["fifo", "ws"] {
            let of_policy = results.iter().filter(|result| result["policy"] == policy);
            let points = of_policy.flat_map(|result| {
                result["points"]
                    .as_array()
                    .map_or(vec![result], |points| points.iter().collect())
            });
            let expected: Vec<_> = points
                .map(|point| {
                    [
                        point["mean_resident"].as_f64().unwrap(),
                        point["misses"].as_f64().unwrap(),
                    ]
                })
                .collect();
            let drawn = marks(&mut browser, policy);
            assert_eq!(
                drawn
                    .iter()
                    .map(|mark| [mark[0], mark[1]])
                    .collect::<Vec<_>>(),
                expected,
                "{command}"
            );
            // The memory axis is logarithmic, and more misses are higher up.
            let [a, b, c] = drawn[..] else {
                panic!("{drawn:?}")
            };
            assert!(
                ((b[2] - a[2]) / (c[2] - a[2]) - (b[0] / a[0]).ln() / (c[0] / a[0]).ln()).abs()
                    < 0.01
                    && a[3] < b[3]
                    && b[3] < c[3]
            );
        }
        assert_eq!(
            browser.evaluate("document.getElementById('trace').textContent"),
            NAME
        );
        assert_eq!(
            browser
                .evaluate("[document.scripts.length, document.querySelectorAll('img, b').length]"),
            json!([2, 0])
        );
        let figures = browser
            .evaluate("[...document.querySelectorAll('figure')].map((it) => it.id).filter((id) => id != 'ratio')");
        assert_eq!(
            figures,
            json!(["misses", "outputs", "resident", "rate", "map"])
        );
        assert_eq!(
            browser.evaluate(
                "document.querySelector('main').innerHTML.match(/NaN|undefined|Infinity/)"
            ),
            Value::Null
        );
        let checksum = folder.shell("sha256sum ./*.txt").ok().stdout[..64].to_owned();
        assert!(
            browser
                .evaluate("document.getElementById('provenance').textContent")
                .as_str()
                .unwrap()
                .contains(&checksum)
        );
        assert_eq!(browser.problems(), [Value::Null; 0]);
    }
}

#[test]
#[ignore = "needs chromium"]
fn a_report_can_be_pointed_at_sorted_and_saved() {
    let folder = Folder::new();
    folder
        .run("compare -s 123412512345 -s aaaa --report out.html -p fifo -p ws -n 3,4 -T 2")
        .ok();
    let mut browser = Browser::open(&folder.path("out.html"));
    let hover = "{
        const mark = document.querySelector('#misses [data-name=fifo] .mark'), box = mark.getBoundingClientRect();
        mark.dispatchEvent(new PointerEvent('pointermove', {bubbles: true, clientX: box.x + box.width / 2, clientY: box.y + box.height / 2}));
        document.getElementById('tip').textContent
    }";
    assert!(
        browser
            .evaluate(hover)
            .as_str()
            .unwrap()
            .starts_with("fifo\nn=3\n9 misses")
    );
    let sort = "document.querySelectorAll('#results th button')[3].click();
        [...document.querySelectorAll('#results td:nth-child(4)')].map((cell) => cell.textContent)";
    assert_eq!(
        (browser.evaluate(sort), browser.evaluate(sort)),
        (json!(["9", "10", "12"]), json!(["12", "10", "9"]))
    );
    let save = "new Promise((done) => {
        HTMLAnchorElement.prototype.click = () => {};
        URL.createObjectURL = (blob) => done(blob.text());
        document.querySelector('#misses button').click();
    }).then((text) => new DOMParser().parseFromString(text, 'image/svg+xml').querySelectorAll('svg .mark').length)";
    assert_eq!(browser.evaluate(save), 5);
    let switch = "{ const list = document.querySelector('select'); list.selectedIndex = 1; list.dispatchEvent(new Event('change')); }
        document.querySelector('#misses .key').dispatchEvent(new Event('click'));
        [document.getElementById('trace').textContent, document.querySelectorAll('#ranks tbody tr').length, /NaN/.test(document.querySelector('main').innerHTML)]";
    assert_eq!(browser.evaluate(switch), json!(["aaaa", 2, false]));
    assert_eq!(browser.problems(), [Value::Null; 0]);
    browser.evaluate("console.error('a complaint')");
    assert_eq!(browser.problems().len(), 1);
}
