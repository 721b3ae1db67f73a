//! Faults in occlusion queries, conditions and timestamps.

use occulter_core::backend::{Command, CommandList, Outputs, QueryKind};

use super::{Bug, Fault, fault};

#[rustfmt::skip]
pub(super) const FAULTS: &[Fault] = &[
    fault("query-count-off-by-one", "query.count.*",
        Bug::Outputs(|it, list| each(it, list, QueryKind::Count, |n| n + u64::from(n > 0)))),
    fault("query-count-is-boolean", "query.count.*",
        Bug::Outputs(|it, list| each(it, list, QueryKind::Count, |n| n.min(1)))),
    fault("query-counts-whole-quads", "query.count.*",
        Bug::Outputs(|it, list| each(it, list, QueryKind::Count, |n| n.next_multiple_of(4)))),
    fault("query-always-visible", "query.any.*",
        Bug::Outputs(|it, list| each(it, list, QueryKind::Any, |_| 1))),
    fault("query-stale", "query.*",
        Bug::StaleQueries),
    fault("query-pool-wraps", "query.*",
        Bug::Outputs(|it, _| wrap_pool(&mut it.queries))),
    fault("query-ends-after-first-draw", "query.*",
        Bug::List(end_queries_early)),
    fault("condition-ignored", "condition.native.*",
        Bug::List(|list| list.commands.retain(|it| !matches!(it, Command::BeginCondition(_) | Command::EndCondition)))),
    fault("timestamps-out-of-order", "result.timestamp.*",
        Bug::Outputs(|it, _| it.timestamps.reverse())),
];

fn each(outputs: &mut Outputs, list: &CommandList, wanted: QueryKind, edit: fn(u64) -> u64) {
    for command in &list.commands {
        if let Command::EndQuery { index, kind } = *command
            && kind == wanted
        {
            let samples = &mut outputs.queries[index as usize];
            *samples = edit(*samples);
        }
    }
}

/// Queries past the end of a fixed pool get the results of those at its start.
fn wrap_pool(queries: &mut [u64]) {
    const POOL: usize = 4096;
    for index in POOL..queries.len() {
        queries[index] = queries[index % POOL];
    }
}

fn end_queries_early(list: &mut CommandList) {
    let mut end = None;
    for command in std::mem::take(&mut list.commands) {
        match command {
            Command::BeginQuery { index, kind } => {
                end = Some(Command::EndQuery { index, kind });
                list.commands.push(command);
            }
            Command::EndQuery { .. } => list.commands.extend(end.take()),
            _ => {
                list.commands.push(command);
                list.commands.extend(end.take_if(|_| command.is_draw()));
            }
        }
    }
}
