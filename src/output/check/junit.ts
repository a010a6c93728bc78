import { sum } from '../../model/arrays.js';
import { markup } from '../report/escape.js';
import { verdictLine } from '../report/overview/summary-rows.js';
import { type Outcome, unverifiedCount } from './outcome.js';
import { spellNote } from './unverified-notes.js';

function childrenOf({ verdict, lines, summary: cause, unverified, diagnosis }: Outcome): string[] {
  const text = (some: string[]): string => some.map(markup).join('\n');
  const tag = verdict === 'fail' ? 'failure' : verdict === 'error' ? 'error' : undefined;
  const said = diagnosis ? [verdictLine(diagnosis)] : [];
  const remarks = [...said, ...unverified.flatMap(spellNote)];
  return [
    tag && `<${tag} message="${markup(cause)}" type="${verdict}">${text([...lines, ...said])}</${tag}>`,
    remarks.length > 0 && `<system-out>${text(remarks)}</system-out>`,
  ].filter((child) => typeof child === 'string');
}

function caseOf(outcome: Outcome): string {
  const { file, seconds } = outcome;
  // GitLab knows a test by its class and its name, so neither may change from run to run.
  const start = `    <testcase classname="vlynq-decode.check" name="${markup(file)}" time="${seconds.toFixed(3)}"`;
  const children = childrenOf(outcome).map((child) => `      ${child}\n`);
  return children.length === 0 ? `${start}/>\n` : `${start}>\n${children.join('')}    </testcase>\n`;
}

/** The schema allows properties on a suite, and not on a case. */
function propertiesOf(outcomes: Outcome[]): string {
  const unverified = sum(outcomes.map(unverifiedCount));
  const verdicts = outcomes.flatMap(({ file, diagnosis }) => (diagnosis ? [[`verdict ${file}`, diagnosis.cause]] : []));
  const rows = [...(unverified > 0 ? [['unverified', String(unverified)]] : []), ...verdicts];
  const lines = rows.map(([name, value]) => `      <property name="${markup(name)}" value="${value}"/>\n`);
  return lines.length === 0 ? '' : `    <properties>\n${lines.join('')}    </properties>\n`;
}

export function junitReport(outcomes: Outcome[]): string {
  const count = (verdict: Outcome['verdict']): number =>
    outcomes.filter((outcome) => outcome.verdict === verdict).length;
  const time = sum(outcomes.map(({ seconds }) => seconds)).toFixed(3);
  const totals = `tests="${outcomes.length}" failures="${count('fail')}" errors="${count('error')}" time="${time}"`;
  const content = propertiesOf(outcomes) + outcomes.map(caseOf).join('');
  const suite = `  <testsuite name="vlynq-decode check" ${totals} skipped="0">\n${content}  </testsuite>\n`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n${suite}</testsuites>\n`;
}
