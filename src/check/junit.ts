import type { Verdict } from '../records.js';
import { markup } from '../report/escape.js';
import { verdictLine } from '../report/overview/summary-rows.js';

export interface Outcome {
  file: string;
  /** `error`: the capture or its golden file could not be read. */
  verdict: 'pass' | 'updated' | 'fail' | 'error';
  lines: string[];
  /** Why it did not pass, in one line. */
  cause?: string;
  /** What compared as equal only because it was not seen, with a line for each reason. */
  unverified?: { count: number; lines: string[] };
  /** The verdict on the capture itself, where it was decoded. */
  diagnosis?: Verdict;
  seconds: number;
}

function childrenOf({ verdict, lines, cause = lines[0], unverified, diagnosis }: Outcome): string[] {
  const text = (some: string[]): string => some.map(markup).join('\n');
  const tag = verdict === 'fail' ? 'failure' : verdict === 'error' ? 'error' : undefined;
  const said = diagnosis ? [verdictLine(diagnosis)] : [];
  const properties = [
    ...(unverified?.count ? [`<property name="unverified" value="${unverified.count}"/>`] : []),
    ...(diagnosis ? [`<property name="verdict" value="${diagnosis.cause}"/>`] : []),
  ];
  const remarks = [...said, ...(unverified?.lines ?? [])];
  return [
    properties.length > 0 && `<properties>${properties.join('')}</properties>`,
    tag && `<${tag} message="${markup(cause)}">${text([...lines, ...said])}</${tag}>`,
    remarks.length > 0 && `<system-out>${text(remarks)}</system-out>`,
  ].filter((child) => typeof child === 'string');
}

export function junitReport(outcomes: Outcome[]): string {
  const count = (verdict: Outcome['verdict']): number =>
    outcomes.filter((outcome) => outcome.verdict === verdict).length;
  const cases = outcomes.map((outcome) => {
    const { file, seconds } = outcome;
    const start = `    <testcase classname="vlynq-decode.check" name="${markup(file)}" time="${seconds.toFixed(3)}"`;
    const children = childrenOf(outcome).map((child) => `      ${child}\n`);
    return children.length === 0 ? `${start}/>\n` : `${start}>\n${children.join('')}    </testcase>\n`;
  });
  const totals = `tests="${outcomes.length}" failures="${count('fail')}" errors="${count('error')}"`;
  const suite = `  <testsuite name="vlynq-decode check" ${totals}>\n${cases.join('')}  </testsuite>\n`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n${suite}</testsuites>\n`;
}
