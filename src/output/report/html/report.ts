/** One self-contained HTML file. The records stream into its head as data, and the body follows the summary. */
import { readFileSync } from 'node:fs';
import type { Traced } from '../../../model/events.js';
import { LIMITS } from '../../../model/limits.js';
import { DIRECTIONS } from '../../../model/places.js';
import type {
  CaptureRecord,
  DecodedRecord,
  DiagnosticRecord,
  FoldedRecord,
  Problem,
  SummaryRecord,
} from '../../../model/records.js';
import type { TextBuffer } from '../../../model/text-buffer.js';
import { plural } from '../../../model/units.js';
import { jsonInScript, markup, printable, shellWord } from '../escape.js';
import type { FormatContext, Formatter } from '../format.js';
import { notesOf } from '../notes.js';
import { Charts } from './charts.js';
import { type Invocation, type Notice, packPacket, packRow, type PageData, type Row, type WaveData } from './data.js';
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
import type { WishList } from './wish-list.js';

const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

/** The build puts the page's script and style beside this module. */
const asset = (name: string): string => readFileSync(new URL(name, import.meta.url), 'utf8');

/** The page's script fills these. */
const EXPLORER = `<section id="explorer"><h2>Timeline</h2>
<p class="hint">Drag to zoom, double-click to zoom out, and click a transaction or an error to see its waveform.
<span class="key tx">tx load</span> <span class="key rx">rx load</span> <span class="key stall">stopped by flow control</span> <span class="key error">errors</span></p>
<div id="timeline"></div><div id="latency"></div></section>
<section><h2>Transactions</h2><form id="filters"></form><p id="fault" class="error" role="alert"></p><p id="command" class="hint"></p>
<p class="controls"><button id="previous">Previous</button><button id="next">Next</button><span id="count" role="status"></span></p>
<div class="scroll tall" id="scroller"><table class="rows"><thead id="columns"></thead><tbody id="transactions"></tbody></table></div></section>
<section><h2>Findings and events in this view</h2>
<p class="controls"><button id="earlier">Earlier</button><button id="later">Later</button><span id="notice-count"></span></p>
<div class="scroll tall"><table class="findings"><tbody id="notices"></tbody></table></div></section>`;

/** It stays at the foot of the window while something is selected. */
const DOCK = `<aside id="dock" aria-label="Waveform" hidden><div class="controls"><p id="caption" role="status"></p>
<button id="zoom-in" aria-label="Zoom in">+</button><button id="zoom-out" aria-label="Zoom out">−</button><button id="fit">Fit</button>
<button id="copy">Copy</button><button id="close" aria-label="Close">×</button></div>
<p id="no-wave" class="hint"></p><svg id="wave" tabindex="0" role="img" aria-label="Waveform. The arrow keys pan it, and plus and minus zoom it."></svg></aside>`;

const keyOf = ({ code, time, index }: Pick<DiagnosticRecord, 'code' | 'time' | 'index'>): string =>
  `${code} ${time} ${index}`;

function spelled(row: Row & Traced, withPackets: boolean): Row {
  const { traces, registers } = row;
  return Object.assign(row, {
    notes: printable(notesOf(row)) || undefined,
    registers: registers?.map(({ register }) => ({ register })),
    extents: traces?.map(({ dir, first, last }) => [dir, first, last]),
    packets: withPackets ? traces?.map((trace) => packPacket(trace.detail())) : undefined,
  });
}

class HtmlReport {
  private readonly charts = new Charts();
  private readonly rows = new KeptRows((row) => this.add(this.packed(row)));
  private readonly firstFindings = new Map<string, [DiagnosticRecord, number]>();
  /** The number of each finding that was written, by its code and its place. */
  private readonly numbers = new Map<string, number>();
  /** The rows that were written with their packets. */
  private readonly written = new WeakSet<object>();
  private noticesUntil: number | null = null;
  /** How many of each kind were offered, and how many were written. */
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
    if (record.type === 'transaction') this.wishList.takeTransaction(record);
    else if (record.type === 'diagnostic') this.wishList.takeFinding(record);
    if (record.type === 'diagnostic' || record.type === 'event') this.takeNotice(record);
  };

  readonly format = (record: FoldedRecord): void => {
    if (record.type === 'summary') this.body(record);
    if (record.type !== 'transaction') return;
    this.wishList.takeRow(record);
    this.rows.take(Object.assign({ number: this.counts.transactions++ }, record));
  };

  private get wishList(): WishList {
    return this.context.waves!.wishList;
  }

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
    if (!isFirst && (isFlow ? counts.flow : counts.notices - counts.flow) > LIMITS.htmlNotices)
      return void (this.noticesUntil ??= record.time ?? record.index);
    if (record.type === 'diagnostic' && !this.numbers.has(keyOf(record)))
      this.numbers.set(keyOf(record), counts.keptNotices);
    counts.keptNotices++;
    this.add({ ...record, message: printable(record.message), raw: undefined });
  }

  /** The first rows have their packets, and so do the first that are in trouble. */
  private packed(row: Row & Traced): unknown[] {
    const isTroubled = row.status !== 'ok' || row.addressUncertain === true;
    const opens = row.number < LIMITS.htmlDetails || (isTroubled && this.counts.details++ < LIMITS.htmlDetails);
    if (opens && row.traces) this.written.add(row.traces);
    return packRow(spelled(row, opens));
  }

  private waveData(): WaveData {
    const { waveform = { wires: [], lanes: [], pins: [], symbols: [] }, suspects } = this.context.waves!;
    const unwritten = this.wishList.transactions.filter(({ traces }) => !this.written.has(traces!));
    const wires = waveform.wires.map((wire) => ({ ...wire, name: printable(wire.name) }));
    return {
      waveform: { ...waveform, wires },
      suspects,
      rows: unwritten.map((record) => packRow(spelled({ number: -1, ...record }, true))),
    };
  }

  private head(capture: CaptureRecord): void {
    this.capture = capture;
    this.out.text(`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${markup(this.context.title)} - VLYNQ report</title><style>${asset('page.css')}</style>
<script type="application/json" id="records">[null`);
  }

  /** Tells the reader what the page does not hold. */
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
    const { title, shell, endian, labels, captureWords, filterFlags } = this.context;
    this.rows.finish();
    const named = labels.map(({ name, address, size }) => ({ name, address, size }));
    const weakPins = DIRECTIONS.map((dir) => summary.directions[dir].weakPin);
    const { noticesUntil } = this;
    const data: PageData = {
      timed: charts.timed,
      endian,
      labels: named,
      weakPins,
      noticesUntil,
      bins: charts.bins(summary),
    };
    const invocation: Invocation = { shell, captureWords, filterFlags };
    // The finding that a problem links to. If its own was left out or has no place, it is the nearest one that concerns
    // the problem.
    const numberOf = ({ finding, time, index, followed }: Problem): number | undefined =>
      [...this.numbers].find(([key]) => key.endsWith(` ${time} ${index}`) && index !== null)?.[1] ??
      [...followed.map((it) => it.finding), finding]
        .map((code) => this.firstFindings.get(code!)?.[1])
        .find((it) => it !== undefined);
    this.out.text(`]</script>
<script type="application/json" id="data">${jsonInScript(data)}</script>
<script type="application/json" id="invocation">${jsonInScript(invocation)}</script>
<script type="application/json" id="waves">${jsonInScript(this.waveData())}</script></head><body>
${header(title, summary, numberOf)}
<main>${this.caveats(summary)}${findingsSection(summary, this.firstFindings, capture.noProbe)}
${EXPLORER}
<div class="pair"><section><h2>Efficiency</h2>${efficiencyBars(summary)}</section>${splitSection(summary)}</div>
${timingSection(summary, capture.noProbe)}
<div class="pair"><section><h2>Statistics</h2><div class="scroll">${figuresTable(summary)}</div></section>
<section><h2>Capture</h2>${captureTable(capture, shell)}</section></div>
</main>${DOCK}<script>${asset('page.js')}</script></body></html>
`);
  }
}

export function htmlFormatter(context: FormatContext): Formatter {
  const { format, overhear } = new HtmlReport(context);
  return Object.assign(format, { overhear });
}
