/** One self-contained HTML file. The rows stream into its head as data, and the body follows the summary. */
import { readFileSync } from 'node:fs';
import { Folder } from '../../fold/folder.js';
import { LIMITS } from '../../limits.js';
import { DIRECTIONS } from '../../places.js';
import type {
  CaptureRecord,
  DiagnosticRecord,
  FoldedRecord,
  RunRecord,
  SummaryRecord,
  TimingRecord,
  TransactionRecord,
} from '../../records.js';
import { FINDINGS } from '../../rules/index.js';
import { formatDuration, plural, round } from '../../units.js';
import { timingVerdict } from '../../verdict/timing-verdict.js';
import { jsonInScript, markup, printable, type Shell } from '../escape.js';
import { type Formatter, fromStrings } from '../format.js';
import { spellDetail, spellTime } from '../formats/text.js';
import { dataWords, notesOf } from '../notes.js';
import { captureFacts } from '../overview/banner.js';
import { countsLine, levelOf, percent, SPLIT_NAMES, SPLIT_PARTS, summarySections } from '../overview/summary-rows.js';
import { clockFacts, PIN_HEADINGS, pinCells, stripOf } from '../overview/timing.js';
import { spellRun } from '../runs.js';
import { Charts } from './charts.js';
import type { Fold, Row } from './data.js';

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";
const COLUMNS = ['time', 'dir', 'kind', 'address', 'size', 'status', 'latency', 'data', 'notes'];

/** The build puts the page's script and style beside this module. */
const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');
const cells = (tag: string, texts: string[]): string =>
  texts.map((text) => `<${tag}>${markup(text)}</${tag}>`).join('');

class HtmlReport {
  private readonly charts = new Charts();
  private readonly folds: Fold[] = [];
  private readonly folder = new Folder((record) => record.type === 'run' && this.addFold(record));
  private readonly findings: DiagnosticRecord[] = [];
  private readonly firstFindings = new Map<string, DiagnosticRecord>();
  private findingCount = 0;
  private rows = 0;
  private rowsLeftOut = 0;
  private troubledDetails = 0;
  private capture!: CaptureRecord;
  private mismatch: string | undefined;

  constructor(
    private readonly title: string,
    private readonly shell: Shell,
  ) {}

  readonly format = (record: FoldedRecord): string => {
    if (record.type === 'run') return '';
    if (record.type !== 'packet') this.folder.take(record);
    if (record.type === 'capture') return this.head(record);
    if (record.type === 'summary') return this.body(record);
    this.charts.take(record);
    if (record.type === 'diagnostic') {
      if (record.code === 'protocol-mismatch') this.mismatch = record.message;
      if (this.findingCount++ < LIMITS.htmlFindings) this.findings.push(record);
      if (!this.firstFindings.has(record.code)) this.firstFindings.set(record.code, record);
    }
    return record.type === 'transaction' ? this.row(record) : '';
  };

  private head(capture: CaptureRecord): string {
    this.capture = capture;
    return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${markup(this.title)} - VLYNQ report</title><style>${asset('page.css')}</style>
<script type="application/json" id="rows">[`;
  }

  private addFold(run: RunRecord): void {
    const { time, index, dir, pattern, steps, bytes, count } = run;
    const text = printable(spellRun(run, this.capture.conventions.endian.value));
    const row: Row = [
      time ?? index,
      spellTime(run),
      dir,
      pattern,
      (steps?.[0] ?? run).address ?? '',
      String(bytes ?? ''),
      'ok',
      '',
      '',
      text,
    ];
    if (this.folds.length < LIMITS.htmlMarks) this.folds.push({ row, count });
  }

  private row(record: TransactionRecord): string {
    const { time, index, dir, kind, address, length, status, latency, data } = record;
    if (this.rows >= LIMITS.htmlRows + (status === 'ok' ? 0 : LIMITS.htmlTroubledRows)) {
      this.rowsLeftOut++;
      return '';
    }
    const waited = latency == null ? '' : formatDuration(latency);
    const row: Row = [
      time ?? index,
      spellTime(record),
      dir,
      kind,
      address ?? '',
      String(length ?? ''),
      status,
      waited,
      dataWords(data, this.capture.conventions.endian.value),
      printable(notesOf(record)),
    ];
    const troubled = status !== 'ok' || record.addressUncertain;
    if (record.detail && (this.rows < LIMITS.htmlDetails || (troubled && this.troubledDetails++ < LIMITS.htmlDetails)))
      row.push(spellDetail(record.detail).join('\n'));
    return `${this.rows++ > 0 ? ',' : ''}\n${jsonInScript(row)}`;
  }

  private body(summary: SummaryRecord): string {
    const { verdict } = summary;
    const notice = (count: number, text: string): string => (count > 0 ? `<p class="notice">${text}</p>` : '');
    const { rowsLeftOut, charts } = this;
    const { mismatch } = this;
    return `]</script>
<script type="application/json" id="folds">${jsonInScript(this.folds)}</script>
<script type="application/json" id="data">${jsonInScript(charts.data(summary))}</script></head><body>
<header class="${levelOf(verdict)}"><h1 id="verdict" data-cause="${verdict.cause}">${markup(verdict.message)}</h1><p>${markup(this.title)}: ${countsLine(summary)}</p>${mismatch ? `<p id="mismatch">${markup(mismatch.replace(/^./, (letter) => letter.toUpperCase()))}.</p>` : ''}</header>
<main>${this.findingsSection(summary)}
<section><h2>Load</h2><p class="hint">Drag to zoom, double-click to zoom out, click to find the transaction.
<span class="key error">errors</span> <span class="key stall">share stopped by flow control</span></p>
${notice(charts.unmarked, `${charts.unmarked} later errors are not marked.`)}<div id="timeline"></div></section>
<div class="pair"><section><h2>Read latency</h2><div id="latency"></div></section>
<section><h2>Efficiency against the Appendix B ceiling</h2>${efficiencyBars(summary)}</section></div>
${splitSection(summary)}${timingSection(summary)}
<section><h2>Transactions</h2>
${notice(rowsLeftOut, `${plural(rowsLeftOut, 'transaction')} left out: after the first ${LIMITS.htmlRows}, only those in trouble are listed. Narrow the report with --from, --to or --kind.`)}
<p class="hint">Click a loop or a transfer for its transactions, and a row for its packets, field by field: the first ${LIMITS.htmlDetails} rows open, and as many more in trouble.</p>
<p class="controls"><input id="search" type="search" aria-label="Search" placeholder="Search: damaged, tx read, 0x0400…">
<button id="previous">Previous</button><button id="next">Next</button><span id="count" role="status"></span></p>
<div class="scroll"><table class="rows"><thead><tr>${cells('th', COLUMNS)}</tr></thead><tbody id="transactions"></tbody></table></div></section>
<div class="pair"><section><h2>Statistics</h2>${statisticsTable(summary)}</section>
<section><h2>Capture</h2><table>${captureFacts(this.capture, this.shell)
      .map(([heading, text]) => `<tr>${cells('th', [heading])}${cells('td', [text])}</tr>`)
      .join('')}</table></section></div>
</main><script>${asset('page.js')}</script></body></html>
`;
  }

  private findingsSection({ findings: counts }: SummaryRecord): string {
    if (this.findingCount === 0) return '';
    const row = (finding: DiagnosticRecord, ...more: string[]): string => {
      const { time, index, dir, severity, code, message } = finding;
      const when =
        index === null ? '' : `<a href="#transactions" data-place="${time ?? index}">${spellTime(finding)}</a>`;
      return `<tr><td class="${severity}">${code}</td><td>${when}</td>${cells('td', [dir ?? '', message, ...more])}</tr>`;
    };
    const firsts = Object.keys(counts)
      .flatMap((code) => this.firstFindings.get(code) ?? [])
      .map((first) => row(first, String(counts[first.code]), FINDINGS[first.code].usualCause));
    const more = this.findingCount - this.findings.length;
    return `<section><h2>Findings</h2>
<table id="findings" class="findings"><tr>${cells('th', ['code', 'first at', 'dir', 'what', 'count', 'usual cause'])}</tr>${firsts.join('\n')}</table>
<details><summary>Each finding${more > 0 ? ` (the first ${this.findings.length}; ${more} more are left out)` : ''}</summary>
<div class="scroll"><table class="findings">${this.findings.map((finding) => row(finding)).join('\n')}</table></div></details></section>`;
  }
}

function splitSection({ directions, bottleneck }: SummaryRecord): string {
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

function timingSection(summary: SummaryRecord): string {
  if (!summary.timing?.length) return '';
  const [clock, ...pins] = summary.timing;
  const { headline: verdict, advice } = timingVerdict(summary.timing, summary.verdict, summary);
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
<table class="timing"><tr>${cells('th', PIN_HEADINGS)}<th>changes across one period${wave}</th></tr>${rows.join('\n')}</table></section>`;
}

function efficiencyBars({ directions }: SummaryRecord): string {
  const bars = DIRECTIONS.map((dir) => {
    const { efficiency, ceilingEfficiency, burstBytes, utilisation } = directions[dir];
    if (efficiency === null || ceilingEfficiency === null) return `<p><b>${dir}</b> carries no payload.</p>`;
    return `<p><b>${dir}</b> ${percent(efficiency)} of packet symbols are payload; the ceiling for ${burstBytes}-byte bursts is ${percent(ceilingEfficiency)}.
The line is ${percent(utilisation ?? 0)} used.</p>
<div class="bar"><div class="${dir}" style="width:${percent(efficiency)}"></div><i style="left:${percent(ceilingEfficiency)}"></i></div>`;
  });
  return `${bars.join('\n')}<p class="hint">The ceiling counts all four address bytes, so address compression can beat it.</p>`;
}

function statisticsTable(summary: SummaryRecord): string {
  const sections = summarySections(summary).map(
    ({ title, rows }) =>
      `<tr>${cells('th', [title, ...DIRECTIONS])}</tr>${rows.map((row) => `<tr>${cells('td', row)}</tr>`).join('')}`,
  );
  return `<table class="figures">${sections.join('\n')}</table>`;
}

export function htmlFormatter(title: string, shell: Shell): Formatter {
  return fromStrings(new HtmlReport(title, shell).format);
}
