/** One self-contained HTML file. The records stream into its head as data, and the body follows the summary. */
import { readFileSync } from 'node:fs';
import { LIMITS } from '../../limits.js';
import type { CaptureRecord, DecodedRecord, DiagnosticRecord, FoldedRecord, SummaryRecord } from '../../records.js';
import { TextBuffer } from '../../text-buffer.js';
import { plural } from '../../units.js';
import { jsonInScript, markup, printable, shellWord } from '../escape.js';
import type { FormatContext, Formatter } from '../format.js';
import { spellDetail } from '../formats/text.js';
import { notesOf } from '../notes.js';
import { Charts } from './charts.js';
import { type Notice, packRow, type PageData, type Row } from './data.js';
import { KeptRows } from './kept-rows.js';
import {
  captureTable,
  efficiencyBars,
  figuresTable,
  findingsSection,
  header,
  splitSection,
  timingSection,
} from './sections.js';

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

/** The build puts the page's script and style beside this module. */
const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');

/** The page's script fills these. */
const EXPLORER = `<section id="explorer"><h2>Timeline</h2>
<p class="hint">Drag to zoom, double-click to zoom out, and click to find a transaction.
<span class="key tx">tx load</span> <span class="key rx">rx load</span> <span class="key stall">stopped by flow control</span> <span class="key error">errors</span></p>
<div id="timeline"></div><div id="latency"></div></section>
<section><h2>Transactions</h2><form id="filters"></form><p id="fault" class="error" role="alert"></p><p id="command" class="hint"></p>
<p class="controls"><button id="previous">Previous</button><button id="next">Next</button><span id="count" role="status"></span></p>
<div class="scroll tall" id="scroller"><table class="rows"><thead id="columns"></thead><tbody id="transactions"></tbody></table></div></section>
<section><h2>Findings and events in this view</h2>
<p class="controls"><button id="earlier">Earlier</button><button id="later">Later</button><span id="notice-count"></span></p>
<div class="scroll tall"><table class="findings"><tbody id="notices"></tbody></table></div></section>`;

class HtmlReport {
  private readonly charts = new Charts();
  private readonly rows = new KeptRows((row) => this.add(packRow(this.spelled(row))));
  private readonly firstFindings = new Map<string, [DiagnosticRecord, number]>();
  /** What was offered of each, and what was written. */
  private readonly counts = { transactions: 0, details: 0, notices: 0, keptNotices: 0, flow: 0 };
  private capture!: CaptureRecord;
  private out!: TextBuffer;

  constructor(private readonly context: FormatContext) {}

  /** The chart, the findings and the events are of the whole capture, whatever the filters keep. */
  readonly overhear = (record: DecodedRecord, out: TextBuffer): void => {
    this.out = out;
    if (record.type === 'capture') return this.head(record);
    if (record.type === 'summary') return;
    this.charts.take(record);
    if (record.type === 'diagnostic' || record.type === 'event') this.takeNotice(record);
  };

  readonly format = (record: FoldedRecord): void => {
    if (record.type === 'transaction') this.rows.take(Object.assign({ number: this.counts.transactions++ }, record));
    else if (record.type === 'summary') this.body(record);
  };

  private add(item: unknown): void {
    this.out.text(`,\n${jsonInScript(item)}`);
  }

  private takeNotice(record: Notice): void {
    const { counts, firstFindings } = this;
    const isFlow = record.type === 'event' && record.channel !== undefined;
    const isFirst = record.type === 'diagnostic' && !firstFindings.has(record.code);
    if (!isFlow) this.rows.noteTrouble();
    if (isFirst) firstFindings.set(record.code, [record, counts.keptNotices]);
    counts.notices++;
    counts.flow += Number(isFlow);
    if (!isFirst && (isFlow ? counts.flow : counts.notices - counts.flow) > LIMITS.htmlNotices) return;
    counts.keptNotices++;
    this.add({ ...record, message: printable(record.message), raw: undefined });
  }

  private spelled(row: Row): Row {
    const { detail, status, addressUncertain, registers } = row;
    const isTroubled = status !== 'ok' || addressUncertain;
    const opens =
      detail && (row.number < LIMITS.htmlDetails || (isTroubled && this.counts.details++ < LIMITS.htmlDetails));
    return Object.assign(row, {
      notes: printable(notesOf(row)) || undefined,
      registers: registers?.map(({ register }) => ({ register })),
      extents: detail?.map(({ dir, symbols }) => [dir, symbols[0]?.index, symbols.at(-1)?.index]),
      packets: opens ? spellDetail(detail).join('\n') : undefined,
    });
  }

  private head(capture: CaptureRecord): void {
    this.capture = capture;
    this.out.text(`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${markup(this.context.title)} - VLYNQ report</title><style>${asset('page.css')}</style>
<script type="application/json" id="records">[null`);
  }

  /** What the page does not hold. */
  private caveats(summary: SummaryRecord): string {
    const { counts, rows } = this;
    const { filterFlags, shell } = this.context;
    const flags = filterFlags.map((word) => shellWord(word, shell)).join(' ');
    const texts = [
      flags &&
        `This report was made with ${flags}, which keeps ${counts.transactions} of ${plural(summary.transactions, 'transaction')}. The verdict, the findings, the events, the load and the statistics are of the whole capture.`,
      rows.count < counts.transactions &&
        `${plural(counts.transactions - rows.count, 'transaction')} left out. After the first ${LIMITS.htmlRows}, the report keeps those around each finding, the slowest reads and the capture's end. For others, make it again with --from and --to.`,
      counts.keptNotices < counts.notices &&
        `${counts.notices - counts.keptNotices} later findings and events are not listed.`,
    ];
    return texts.map((text) => (text ? `<p class="notice">${markup(text)}</p>` : '')).join('');
  }

  private body(summary: SummaryRecord): void {
    const { capture, charts } = this;
    const { title, shell, endian, labels } = this.context;
    this.rows.finish();
    const named = labels.map(({ name, address, size }) => ({ name, address, size }));
    const data: PageData = { timed: charts.timed, endian, labels: named, bins: charts.bins(summary) };
    this.out.text(`]</script>
<script type="application/json" id="data">${jsonInScript(data)}</script></head><body>
${header(title, summary)}
<main>${this.caveats(summary)}${findingsSection(summary, this.firstFindings, capture.noProbe)}
${EXPLORER}
<div class="pair"><section><h2>Efficiency</h2>${efficiencyBars(summary)}</section>${splitSection(summary)}</div>
${timingSection(summary, capture.noProbe)}
<div class="pair"><section><h2>Statistics</h2><div class="scroll">${figuresTable(summary)}</div></section>
<section><h2>Capture</h2>${captureTable(capture, shell)}</section></div>
</main><script>${asset('page.js')}</script></body></html>
`);
  }
}

export function htmlFormatter(context: FormatContext): Formatter {
  const { format, overhear } = new HtmlReport(context);
  return Object.assign(format, { overhear });
}
