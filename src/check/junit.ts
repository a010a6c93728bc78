import { markup } from '../report/escape.js';

export interface Outcome {
  file: string;
  /** `error`: the capture or its golden file could not be read. */
  verdict: 'pass' | 'updated' | 'fail' | 'error';
  lines: string[];
  /** Why it did not pass, in one line. */
  cause?: string;
  seconds: number;
}

export function junitReport(outcomes: Outcome[]): string {
  const count = (verdict: Outcome['verdict']): number =>
    outcomes.filter((outcome) => outcome.verdict === verdict).length;
  const cases = outcomes.map(({ file, verdict, lines, cause, seconds }) => {
    const start = `    <testcase classname="vlynq-decode.check" name="${markup(file)}" time="${seconds.toFixed(3)}"`;
    if (verdict === 'pass' || verdict === 'updated') return `${start}/>\n`;
    const tag = verdict === 'fail' ? 'failure' : 'error';
    const message = cause ?? lines[0];
    return `${start}>\n      <${tag} message="${markup(message)}">${lines.map(markup).join('\n')}</${tag}>\n    </testcase>\n`;
  });
  const totals = `tests="${outcomes.length}" failures="${count('fail')}" errors="${count('error')}"`;
  const suite = `  <testsuite name="vlynq-decode check" ${totals}>\n${cases.join('')}  </testsuite>\n`;
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n${suite}</testsuites>\n`;
}
