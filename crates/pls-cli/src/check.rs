//! `pls check`.

use pls_methods::{Count, Finding, Guarantee, Leg, Report, Value};
use serde_json::json;

use crate::failure::{Failure, Result};
use crate::files::ReadArgs;
use crate::job::Job;
use crate::problem::{FORMS, ProblemArgs};
use crate::terminal::{self, rounded, table};

const CLOSING_HELP: &str = "\
Each line is proved, estimated or unknown. The conditions are sufficient, not necessary: a method
without a guarantee may converge all the same.

Example:
  pls check ave A.mtx b.mtx";

#[derive(clap::Args)]
#[command(after_help = format!("{FORMS}\n\n{CLOSING_HELP}"))]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemArgs,

    /// Print one JSON object in place of the tables
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: ReadArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let data = args.problem.read(&args.reading, None)?;
    if !matches!(data.job(), Job::Form(_) | Job::Lp) {
        return Err(Failure::new(format!("`pls check` does not take `{}`", data.job()))
            .hint("solve it; the result says whether it has a solution"));
    }
    let line = terminal::progress("checking".into());
    let report = data.problem().and_then(|problem| pls_methods::check(&problem));
    drop(line);
    let report = report.map_err(|error| data.explain(error))?;
    if data.columns.is_some() {
        terminal::tell("note: only the first right-hand side was looked at");
    }
    terminal::print(&if args.json { to_json(&report).to_string() } else { to_text(&report) })
}

fn to_text(report: &Report) -> String {
    let finding_row = |finding: &Finding| {
        let Finding { label, value, evidence, reason, .. } = finding;
        [format!("  {label}"), value.to_string(), evidence.to_string(), reason.to_string()]
    };
    let findings = |findings: &[Finding]| table(findings.iter().map(finding_row));
    let sections = [
        ("Properties", findings(&report.properties)),
        ("Solutions", findings(&report.solutions)),
        (
            "Convergence from every start (if unknown, the condition that would be needed)",
            table(report.methods.iter().map(guarantee_row)),
        ),
        ("Structure", findings(&report.structure)),
        ("Plan of auto, in order", table(report.plan.iter().map(plan_row))),
    ];
    let filled = sections.iter().filter(|(_, lines)| !lines.is_empty());
    Vec::from_iter(filled.map(|(title, lines)| format!("{title}\n{lines}"))).join("\n\n")
}

fn plan_row(leg: &Leg) -> [String; 2] {
    let skipped = leg.skipped.map(|reason| format!("skipped, {reason}"));
    [format!("  {}", leg.name), skipped.unwrap_or_default()]
}

fn plan_json(leg: &Leg) -> serde_json::Value {
    let skipped = leg.skipped.map(|reason| ("skipped", reason));
    [("name", leg.name)].into_iter().chain(skipped).collect()
}

fn guarantee_row(guarantee: &Guarantee) -> [String; 3] {
    let Guarantee { method, evidence, condition, parameter, factor, theta_limit, .. } = guarantee;
    let details = [
        Some(condition.to_string()),
        parameter.map(|(name, value)| format!("with --{name} {}", rounded(value, 6))),
        theta_limit.map(|limit| format!("--theta below {}", rounded(limit, 5))),
        factor.map(|factor| format!("contraction factor {}", Value::AtMost(factor))),
    ];
    let details: Vec<String> = details.into_iter().flatten().collect();
    [format!("  {method}"), evidence.to_string(), details.join("; ")]
}

fn to_json(report: &Report) -> serde_json::Value {
    let findings = |findings: &[Finding]| -> serde_json::Value {
        findings.iter().map(|finding| (finding.key, finding_json(finding))).collect()
    };
    let methods = report.methods.iter().map(|line| (line.method.name(), guarantee_json(line)));
    json!({
        "properties": findings(&report.properties),
        "solutions": findings(&report.solutions),
        "methods": methods.collect::<serde_json::Value>(),
        "structure": findings(&report.structure),
        "plan": report.plan.iter().map(plan_json).collect::<serde_json::Value>(),
    })
}

fn finding_json(finding: &Finding) -> serde_json::Value {
    let (value, bound) = match finding.value {
        Value::Holds(holds) => (json!(holds), None),
        Value::AtMost(number) => (json!(number), Some("upper")),
        Value::AtLeast(number) => (json!(number), Some("lower")),
        Value::Count(Count::Zero) => (json!(0), None),
        // Larger integers do not survive most JSON parsers.
        Value::Count(Count::PowerOfTwo(power @ ..53)) => (json!(1_u64 << power), None),
        Value::Count(count) => (json!(count.to_string()), None),
        other => (json!(other.number()), None),
    };
    json!({
        "value": value,
        "bound": bound,
        "evidence": finding.evidence.name(),
        "reason": finding.reason,
    })
}

fn guarantee_json(guarantee: &Guarantee) -> serde_json::Value {
    json!({
        "evidence": guarantee.evidence.name(),
        "condition": guarantee.condition,
        "parameters": guarantee.parameter.into_iter().collect::<serde_json::Value>(),
        "factor": guarantee.factor,
        "theta_limit": guarantee.theta_limit,
    })
}
