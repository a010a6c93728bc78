/** The parts of the report that are of the whole capture, and so need no script. */
import { usualCauseOf } from '../../../analysis/rules/index.js';
import { timingVerdict } from '../../../analysis/verdict/timing-verdict.js';
import { DIRECTIONS } from '../../../model/places.js';
import type { CaptureRecord, DiagnosticRecord, Problem, SummaryRecord, TimingRecord } from '../../../model/records.js';
import { round } from '../../../model/units.js';
import { markup, type Shell } from '../escape.js';
import { spellTime } from '../formats/text.js';
import { captureFacts } from '../overview/banner.js';
import {
  CAUSE_WORDS,
  countsLine,
  levelOf,
  percent,
  SPLIT_NAMES,
  SPLIT_PARTS,
  summarySections,
  unverifiedLine,
  verdictLine,
} from '../overview/summary-rows.js';
import { clockFacts, PIN_HEADINGS, pinCells, stripOf } from '../overview/timing.js';

export const cells = (tag: string, texts: string[]): string =>
  texts.map((text) => `<${tag}>${markup(text)}</${tag}>`).join('');

/** `numberOf` gives the place among the notices of the finding that a problem leads to. */
export function header(
  title: string,
  summary: SummaryRecord,
  numberOf: (problem: Problem) => number | undefined,
): string {
  const { verdict, problems, bottleneck } = summary;
  const linked = (text: string, problem: Problem | undefined): string => {
    const number = problem && numberOf(problem);
    return number === undefined
      ? markup(text)
      : `<a href="#notice=${number}" data-notice="${number}">${markup(text)}</a>`;
  };
  const others = problems.slice(1).map((problem) => `<li>${linked(verdictLine(problem, 'Also'), problem)}</li>`);
  const isSlow = bottleneck !== null && bottleneck.cause !== 'none';
  const slow = isSlow
    ? `<p id="bottleneck"><a href="#split" data-section="split">Bottleneck</a>: ${markup(bottleneck.message)}</p>`
    : '';
  return `<header class="${levelOf(verdict)}"><p class="cause">${CAUSE_WORDS[verdict.cause]}</p>
<h1 id="verdict" data-cause="${verdict.cause}">${linked(verdict.message, problems[0])}</h1>${others.length > 0 ? `<ul>${others.join('')}</ul>` : ''}
${slow}<p>${markup(title)}: ${countsLine(summary)}. ${markup(unverifiedLine(summary))}</p></header>`;
}

/** A row for each code. `firsts` has its first finding, and that one's place among the notices. */
export function findingsSection(
  { findings }: SummaryRecord,
  firsts: Map<string, [DiagnosticRecord, number]>,
  noProbe: boolean | undefined,
): string {
  const rows = Object.entries(findings).map(([code, count]) => {
    const [first, number] = firsts.get(code)!;
    const when =
      first.index === null ? '' : `<a href="#notice=${number}" data-notice="${number}">${spellTime(first)}</a>`;
    const rest = cells('td', [first.dir ?? '', first.message, String(count), usualCauseOf(first.code, noProbe) ?? '']);
    return `<tr><td class="${first.severity}">${code}</td><td>${when}</td>${rest}</tr>`;
  });
  if (rows.length === 0) return '';
  const headings = cells('th', ['code', 'first at', 'dir', 'what', 'count', 'usual cause']);
  return `<section><h2>Findings</h2><div class="scroll"><table id="findings" class="findings"><tr>${headings}</tr>${rows.join('\n')}</table></div></section>`;
}

export function captureTable(capture: CaptureRecord, shell: Shell): string {
  const rows = captureFacts(capture, shell).map(
    ([heading, text]) => `<tr>${cells('th', [heading])}${cells('td', [text])}</tr>`,
  );
  return `<table class="facts">${rows.join('')}</table>`;
}

export function splitSection({ directions, bottleneck }: SummaryRecord): string {
  const bars = DIRECTIONS.flatMap((dir) => {
    const { timeSplit, activeTime } = directions[dir];
    if (!timeSplit || !activeTime) return [];
    const parts = SPLIT_PARTS.map((part) => {
      const share = percent(timeSplit[part] / activeTime);
      return `<div class="${part}" style="width:${share}" title="${SPLIT_NAMES[part]}: ${share}"></div>`;
    });
    return `<div class="split"><b>${dir}</b>${parts.join('')}</div>`;
  });
  if (bars.length === 0) return '';
  const keys = SPLIT_PARTS.map((part) => `<span class="key ${part}">${SPLIT_NAMES[part]}</span>`);
  return `<section id="split"><h2>Where the active time goes</h2>${bottleneck ? `<p>${markup(bottleneck.message)}</p>` : ''}
${bars.join('\n')}<p class="hint">${keys.join(' ')}</p></section>`;
}

export function timingSection(summary: SummaryRecord, noProbe: boolean | undefined): string {
  if (!summary.timing?.length) return '';
  const [clock, ...pins] = summary.timing;
  const { headline: verdict, advice } = timingVerdict(summary.timing, summary.verdict, summary, noProbe);
  const strip = (pin: TimingRecord): string =>
    stripOf(pin)
      .map((level) => `<i style="opacity:${level && round(0.3 + 0.7 * level, 2)}"></i>`)
      .join('');
  const wave = clock.duty == null ? '' : `<div class="wave"><i style="width:${percent(clock.duty)}"></i></div>`;
  const rows = pins.map(
    (pin) => `<tr>${cells('td', pinCells(pin))}<td><div class="strip">${strip(pin)}</div></td></tr>`,
  );
  const facts = clockFacts(clock)
    .map(([heading, text]) => `${heading} <b>${markup(text)}</b>`)
    .join(' · ');
  return `<section id="timing"><h2>Timing</h2><p><b>${markup(verdict)}</b> ${markup(advice.join(' '))}</p><p class="hint">${facts}</p>
<div class="scroll"><table class="timing"><tr>${cells('th', PIN_HEADINGS)}<th>changes across one period${wave}</th></tr>${rows.join('\n')}</table></div></section>`;
}

export function efficiencyBars({ directions }: SummaryRecord): string {
  const bars = DIRECTIONS.map((dir) => {
    const { efficiency, ceilingEfficiency, burstBytes, utilisation } = directions[dir];
    if (efficiency === null || ceilingEfficiency === null) return `<p><b>${dir}</b> carries no payload.</p>`;
    return `<p><b>${dir}</b> ${percent(efficiency)} of packet symbols are payload; bursts of ${burstBytes} bytes with whole addresses give ${percent(ceilingEfficiency)}.
The line is ${percent(utilisation ?? 0)} used.</p>
<div class="bar"><div class="${dir}" style="width:${percent(efficiency)}"></div><i style="left:${percent(ceilingEfficiency)}"></i></div>`;
  });
  return `${bars.join('\n')}<p class="hint">The mark is that figure. A sender that leaves out address bytes can beat it.</p>`;
}

export function figuresTable(summary: SummaryRecord): string {
  const sections = summarySections(summary).map(
    ({ title, rows }) =>
      `<tr>${cells('th', [title, ...DIRECTIONS])}</tr>${rows.map((row) => `<tr>${cells('td', row)}</tr>`).join('')}`,
  );
  return `<table class="figures">${sections.join('\n')}</table>`;
}
