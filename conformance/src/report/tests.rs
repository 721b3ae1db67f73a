use super::*;

const HOSTILE: &str = "<script>\"it's\" & \0\u{1b}[2J\u{ffff}";

fn run(driver: &str, cases: &[(&str, Status)]) -> Run {
    let mut run = Run { driver: driver.into(), validation: true, ..Run::default() };
    for &(name, status) in cases {
        run.record(CaseResult::new(name, status, String::new()));
    }
    run
}

fn merged(runs: impl IntoIterator<Item = Run>) -> Results {
    let mut all = Results::default();
    runs.into_iter().for_each(|run| all.merge(Results { runs: vec![run] }));
    all
}

fn hostile() -> Results {
    let text = || String::from(HOSTILE);
    let table = BTreeMap::from([(text(), text())]);
    let (capabilities, formats) = (table.clone(), table);
    let device =
        DeviceReport { name: text(), version: text(), capabilities, formats, ..Default::default() };
    let mut run = Run { driver: text(), device, fault: Some(text()), ..Run::default() };
    for status in [Status::Pass, Status::Unsupported, Status::ExpectedFail, Status::Crash] {
        let mut case = CaseResult::new(&format!("{HOSTILE}.{status:?}"), status, text());
        (case.description, case.reason, case.pixels) = (text(), text(), vec![text()]);
        case.pictures = Some(Pngs { expected: text(), actual: text(), difference: text() }.into());
        run.record(case);
    }
    run.not_run.insert(text());
    Results { runs: vec![run] }
}

#[test]
fn text_stays_text_in_every_report() {
    let results = hostile();
    let (html, junit, summary) = (results.to_html(), results.to_junit(), results.to_string());
    assert!(!html.contains("<script"));
    assert!(!html.contains("it's"));
    for report in [&html, &junit, &summary] {
        assert!(!report.contains(['\0', '\u{1b}', '\u{ffff}']));
    }
    let document = roxmltree::Document::parse(&junit).unwrap();
    let device = document.descendants().find(|it| it.attribute("name") == Some("device")).unwrap();
    assert_eq!(device.attribute("value"), Some(r#"<script>"it's" & \u{0}\u{1b}[2J\u{ffff}"#));
    let totals = ["tests", "failures", "errors", "skipped"];
    let totals = totals.map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(totals, ["5", "0", "1", "3"]);
}

#[test]
fn a_rerun_command_is_safe_to_paste() {
    let run = Run { fault: Some("query-stale".into()), ..run("it's; ls", &[]) };
    let command = r"occulter conform a.b --driver 'it'\''s; ls' --fault query-stale";
    assert_eq!(run.rerun("a.b"), command);
}

#[test]
fn results_come_back_from_json() {
    let results = hostile();
    assert_eq!(Results::from_json(&results.to_json()), Ok(results));
    let least = r#"{"format": 1, "later": 0, "runs": [{"driver": "d", "cases": [
        {"name": "b", "status": "expected-fail"}, {"name": "a", "status": "pass"}]}]}"#;
    let cases = run("d", &[("a", Status::Pass), ("b", Status::ExpectedFail)]).cases;
    assert_eq!(Results::from_json(least).unwrap().runs[0].cases, cases);
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let error = |text: &str| Results::from_json(text).unwrap_err().to_string();
    assert!(error(r#"{"format": 2, "runs": 7}"#).contains("a newer Occulter"));
    assert!(error(r#"{"format": 1, "runs": []}"#).contains("no run"));
    assert!(error("{\"format\": 1,\n\"runs\": [{").contains("line 2"));
    assert!(error(r#"{"runs": []}"#).contains("`format`"));
    assert!(error("").contains("not a results file"));
}

#[test]
fn shards_join_into_a_whole_run() {
    let cases = [("a", Status::Pass), ("b", Status::Fail), ("c", Status::Unsupported)];
    let shard = |at: usize| Run {
        shards: [format!("{}/3", at + 1).parse().unwrap()].into(),
        ..run("d", &cases[at..=at])
    };
    assert_eq!(merged([2, 0, 1].map(shard)).runs, [run("d", &cases)]);
    let missing: Vec<_> = merged([2, 0].map(shard)).runs[0].missing_shards().collect();
    assert_eq!(missing, ["2/3".parse().unwrap()]);
}

#[test]
fn merging_hides_no_failure() {
    let (good, bad) = (run("d", &[("a", Status::Pass)]), run("d", &[("a", Status::Crash)]));
    assert_eq!(merged([good.clone(), bad.clone(), good.clone()]).runs, std::slice::from_ref(&bad));

    let mut elsewhere = bad;
    elsewhere.device.name = "another".into();
    let both = merged([good.clone(), elsewhere]);
    assert_eq!(both.labelled().map(|(label, _)| label).collect::<Vec<_>>(), ["d", "d (2)"]);

    let stopped = Run { not_run: ["a".into()].into(), ..run("d", &[]) };
    assert!(!merged([stopped.clone()]).passed());
    assert!(merged([stopped.clone(), good, stopped]).passed());
}
