//! `occulter conform`: what it does when drivers misbehave, and the files that it reads and writes.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::devices::without_drivers;
use crate::sandbox::{OCCULTER, Sandbox};

const CONFORM: &str = "conform --driver llvmpipe-gl --jobs 1";
/// Three quick cases.
const BUFFERS: &str = "buffer.zeroed.*";

fn listed(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    sandbox.run(&format!("conform --list {flags}")).done().lines().map(Into::into).collect()
}

/// A case with a query, at which the drills strike, between two without.
fn around_a_query(sandbox: &Sandbox) -> [String; 3] {
    let (all, query) = (listed(sandbox, ""), listed(sandbox, "query.*").remove(0));
    let buffer = listed(sandbox, BUFFERS).remove(0);
    let names = [all[0].clone(), query, buffer];
    assert_eq!(listed(sandbox, &names.join(" ")), names);
    names
}

fn cases(sandbox: &Sandbox, folder: &str) -> Vec<Value> {
    let file: Value =
        serde_json::from_slice(&sandbox.read(&format!("{folder}/results.json"))).unwrap();
    assert_eq!(file["format"], 1);
    let runs = file["runs"].as_array().unwrap().iter();
    runs.flat_map(|run| run["cases"].as_array().unwrap().clone()).collect()
}

fn statuses(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let line =
        |case: &Value| [&case["name"], &case["status"]].map(|it| it.as_str().unwrap()).join(" ");
    cases(sandbox, folder).iter().map(line).collect()
}

#[test]
fn lists_hold_names_and_nothing_else() {
    let sandbox = Sandbox::new();
    let (cases, faults) = (listed(&sandbox, ""), sandbox.run("conform --list-faults").done());
    assert!(cases.len() >= 2000, "{}", cases.len());
    assert!(faults.lines().count() >= 40 && faults.lines().any(|it| it == "stencil-faces-swapped"));
    let plain = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || "._-".contains(it);
    let mut names: Vec<_> = cases.iter().map(String::as_str).chain(faults.lines()).collect();
    names.sort_unstable();
    assert_eq!(names.iter().find(|name| !name.chars().all(plain)), None);
    assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
}

#[test]
fn bad_usage_is_explained_and_writes_nothing() {
    let sandbox = Sandbox::new();
    for (flags, cause) in [
        ("stencil", "try \"stencil.*\""),
        ("--driver lavapie", "lavapipe"),
        ("--fault none", "--list-faults"),
        ("--shard 0/2", "from 1 to N"),
        ("--timeout -1", "above zero"),
        ("--baseline known.txt", "known.txt"),
        ("--merge nowhere", "results.json"),
    ] {
        sandbox.run(&format!("conform --out out {flags}")).fails(2, &[cause]);
    }
    assert_eq!(sandbox.files(), [""; 0]);
}

#[test]
fn an_absent_driver_fails_the_run_that_asks_for_it() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("vulkan/icd.d")).unwrap();
    sandbox.write("vulkan/icd.d/vk_swiftshader_icd.json", "{}");
    let run = |flags: &str| {
        let mut command = Command::new(OCCULTER);
        sandbox.run_as(command.env("XDG_DATA_DIRS", sandbox.path("")), &format!("conform {flags}"))
    };
    run("--test-drivers").fails(3, &["\"swiftshader\" is absent", "chromium-common"]);
    let others = run(BUFFERS);
    assert!(others.stderr.contains("\"swiftshader\" is absent"), "{others:?}");
    let summary = others.done();
    assert!(summary.contains("gles30-floor") && !summary.contains("swiftshader"), "{summary}");
    // The test drivers are found by their own files, whatever the environment selects.
    sandbox.run_as(&mut without_drivers(), &format!("conform --test-drivers {BUFFERS}")).done();
}

#[test]
fn a_crash_a_hang_and_a_lost_device_cost_one_case() {
    let sandbox = Sandbox::new();
    let names = around_a_query(&sandbox);
    for (drill, status, message) in [
        ("crash", "crash", "aborting at an occlusion query"),
        ("hang --timeout 4", "timeout", "no answer in 4s"),
        ("device-lost", "fail", "the device was lost"),
    ] {
        let line = format!("{CONFORM} {} --out out --fault drill-{drill}", names[1..].join(" "));
        sandbox.run(&line).fails(1, &["1 unexpected result"]);
        let expected = [format!("{} pass", names[2]), format!("{} {status}", names[1])];
        assert_eq!(statuses(&sandbox, "out"), expected);
        let found = &cases(&sandbox, "out")[1]["message"];
        assert!(found.as_str().unwrap().contains(message), "{found}");
    }
}

#[test]
fn a_failure_that_goes_away_is_a_flake() {
    let sandbox = Sandbox::new();
    let names = listed(&sandbox, BUFFERS)[..3].join(" ");
    let run = sandbox.run(&format!("{CONFORM} {names} --fault drill-flake"));
    run.fails(1, &["1 unexpected result"]);
    assert!(run.stdout.contains("2 pass, 1 flake"), "{run:?}");
}

#[test]
fn fail_fast_stops_at_the_first_failure() {
    let sandbox = Sandbox::new();
    let left = listed(&sandbox, BUFFERS).len() - 1;
    let run =
        sandbox.run(&format!("{CONFORM} {BUFFERS} --fault new-buffer-not-zeroed --fail-fast"));
    run.fails(1, &["1 unexpected result"]);
    assert!(run.stdout.contains(&format!("  1 fail, {left} not run")), "{run:?}");
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_its_results() {
    let sandbox = Sandbox::new();
    let names = around_a_query(&sandbox);
    let line = format!("{CONFORM} {} --out out --fault drill-hang --timeout 600", names.join(" "));
    let mut command = Command::new(OCCULTER);
    command.args(line.split(' ')).current_dir(sandbox.path(""));
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();

    // The results are saved while the run goes on, so even a kill would leave them.
    let (start, done) = (Instant::now(), [format!("{} pass", names[0])]);
    let saved = || sandbox.path("out/results.json").exists() && statuses(&sandbox, "out") == done;
    while !saved() && start.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(100));
    }
    let was_saved = saved();
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(was_saved && output.status.code() == Some(1), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 pass, 2 not run"), "{output:?}");
    assert_eq!(statuses(&sandbox, "out"), done);
    sandbox.run("conform --merge out").fails(1, &["interrupted"]);
}

#[test]
fn merged_shards_equal_a_whole_run() {
    let sandbox = Sandbox::new();
    let names = listed(&sandbox, "--shard 1/150").join(" ");
    let line = format!("conform --driver llvmpipe-gl --driver gles30-floor {names}");
    let whole = sandbox.run(&format!("{line} --out whole")).done();
    for shard in 1..=3 {
        sandbox.run(&format!("{line} --shard={shard}/3 --out {shard}")).done();
    }
    assert_eq!(sandbox.run("conform --merge 3 1 2 --out merged").done(), whole);
    assert_eq!(statuses(&sandbox, "merged"), statuses(&sandbox, "whole"));
    assert_eq!(sandbox.read("merged/index.html"), sandbox.read("whole/index.html"));
    sandbox.run("conform --merge 1 3").fails(1, &["shard 2/3", "missing"]);
}

#[test]
fn a_failure_leaves_pictures_until_it_is_mended() {
    let sandbox = Sandbox::new();
    let line = format!("{CONFORM} stencil.* --out out");
    sandbox
        .run(&format!("{line} --fail-fast --fault stencil-read-flipped"))
        .fails(1, &["index.html"]);
    let failed = cases(&sandbox, "out").into_iter().find(|it| it["status"] == "fail").unwrap();
    let name = failed["name"].as_str().unwrap();
    let stem = format!("out/pictures/{name}.llvmpipe-gl-with-stencil-read-flipped");
    let [expected, actual, difference] =
        ["expected", "actual", "difference"].map(|it| sandbox.read(&format!("{stem}.{it}.png")));
    assert!(expected != actual && difference.starts_with(b"\x89PNG"));
    let page = String::from_utf8(sandbox.read("out/index.html")).unwrap();
    let rerun =
        format!("occulter conform {name} --driver llvmpipe-gl --fault stencil-read-flipped");
    assert!(page.contains(&rerun) && page.matches("data:image/png").count() == 3);
    assert!(String::from_utf8(sandbox.read("out/junit.xml")).unwrap().contains("failures=\"1\""));

    sandbox.write("out/pictures/mine.png", "kept");
    sandbox.run(&format!("{CONFORM} {name} --out out")).done();
    assert_eq!(sandbox.path("out/pictures").read_dir().unwrap().count(), 1);
}

#[test]
fn a_baseline_is_read_however_it_was_saved() {
    let (sandbox, text) = (Sandbox::new(), include_str!("samples/baseline-1.txt"));
    let line = format!("{CONFORM} {BUFFERS} --baseline known.txt --out out");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into(), windows.into_bytes(), wide] {
        sandbox.write("known.txt", bytes);
        sandbox.run(&format!("{line} --fault new-buffer-not-zeroed")).done();
        for case in cases(&sandbox, "out") {
            assert_eq!(
                [&case["status"], &case["reason"]],
                ["expected-fail", "About ½ is <left> dirty."]
            );
        }
    }
    let mended = sandbox.run(&line);
    assert!(mended.code == Some(1) && mended.stdout.contains("unexpected-pass"), "{mended:?}");
    sandbox.write("known.txt", "\nbuffer.* llvmpipe-gl\n");
    sandbox.run(&line).fails(2, &["known.txt: line 2", "no reason"]);
}

#[test]
fn results_of_the_first_release_still_open() {
    let sandbox = Sandbox::new();
    sandbox.write("old.json", include_str!("samples/results-1.json"));
    let run = sandbox.run("conform --merge old.json --out out");
    run.fails(1, &["5 unexpected results"]);
    let counts = "1 pass, 1 unsupported, 1 expected-fail, 1 unexpected-pass, 1 flake, 1 fail, \
                  1 timeout, 1 crash, 1 not run, shard 1/2";
    assert!(run.stdout.contains(counts), "{run:?}");
    assert!(
        sandbox.read("out/pictures/a.fail.acme-with-a-fault.actual.png").starts_with(b"\x89PNG")
    );
}
