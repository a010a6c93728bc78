/** CSV bytes in, changes out: holds the first lines until the layout is known, then streams the rows. */
import { InputError } from '../../../model/errors.js';
import type { Finding } from '../../../model/findings.js';
import { formatBytes, LIMITS } from '../../../model/limits.js';
import { plural } from '../../../model/units.js';
import { type Capture, type Reader, type ReaderOptions, SLICE_BYTES } from '../capture.js';
import { Changes } from '../changes.js';
import { CR, decodeText, LF, Pending, slices } from '../text.js';
import { AnalogRowParser } from './analog-rows.js';
import { pastLineEnd, recordEnd } from './cells.js';
import { findLayout } from './layout.js';
import { LevelRows } from './level-rows.js';
import { PlainRows } from './plain-rows.js';
import { RowParser } from './rows.js';

const FEWEST_LIVE_LINES = 24;

export class CsvReader implements Reader {
  readonly findings: Finding[] = [];
  private readonly pending = new Pending();
  private readonly changes = new Changes();
  private head: string[] = [];
  private headStarts = [0];
  private variedLines = 0;
  private lastValues = '';
  private ended = false;
  private parser: RowParser | undefined;
  private levelRows: LevelRows | undefined;
  private plainRows: PlainRows | undefined;

  constructor(
    private readonly options: ReaderOptions,
    private readonly useFastPaths = true,
  ) {}

  get capture(): Capture | undefined {
    return this.parser?.layout.analog && !this.ended ? undefined : this.parser?.layout.capture;
  }

  *push(bytes: Uint8Array): Generator<Changes, void> {
    for (const slice of slices(bytes, SLICE_BYTES)) {
      // Only a line that began in an earlier slice can be this long.
      const lineEnd = slice.findIndex((byte) => byte === LF || byte === CR);
      const begun = this.pending.length - (this.parser ? 0 : this.headStarts.at(-1)!);
      if (begun + (lineEnd < 0 ? slice.length : lineEnd) > LIMITS.lineBytes) {
        const cause = `the line is longer than the limit of ${formatBytes(LIMITS.lineBytes)}`;
        const line = this.parser?.line ?? this.head.length + 1;
        throw new InputError(`${cause}; check that this is a capture, and that no quote is left open`, line);
      }
      this.pending.append(slice);
      if (lineEnd >= 0 && !this.parser && this.readHead()) this.begin();
      if (lineEnd >= 0 && this.parser) yield* this.parseRows(this.parser);
    }
  }

  *nudge(): Generator<Changes, void> {
    if (!this.parser && this.variedLines >= FEWEST_LIVE_LINES) yield* this.parseRows(this.begin());
  }

  *end(): Generator<Changes, void> {
    const { pending, changes } = this;
    if (pending.bytes[pending.length - 1] === CR) pending.append(Uint8Array.of(LF));
    if (!this.parser && !this.readHead() && this.head.length < 3)
      this.head.push(this.textFrom(this.headStarts.at(-1)!));
    const parser = this.parser ?? this.begin();
    yield* this.parseRows(parser);

    const rest = this.textFrom(0);
    if (/[\r\n]/.test(rest)) throw new InputError('a quote is never closed; mend or remove the row', parser.line);
    if (parser.isWhole(rest)) parser.take(rest);
    else this.findings.push({ code: 'file-truncated', message: `the file is cut off in line ${parser.line}` });
    if (parser instanceof AnalogRowParser) {
      yield* this.finishAnalog(parser);
      return;
    }
    for (const [signal, finding] of parser.ruined)
      if (parser.layout.capture.watched[signal]) this.findings.push(finding);
    if (parser.collisions > 1) {
      const message = `${plural(parser.collisions, 'row')} repeat the time before: their order is used, but times and rates are coarse`;
      this.findings.push({ code: 'time-collision', message });
    }
    // The last row says how long the last values lasted, even if it changes none.
    if (!parser.layout.capture.stepsAreSamples && parser.rows > 0) changes.closeStep(parser.time);
    yield changes;
  }

  private finishAnalog(parser: AnalogRowParser): Iterable<Changes> {
    const batches = parser.finish();
    this.ended = true;
    return batches;
  }

  private textFrom(start: number): string {
    return decodeText(this.pending.bytes, start, this.pending.length);
  }

  /** A CR at the very end may be half of a CRLF, so it waits for the next byte. */
  private wholeLinesEnd(): number {
    const { bytes, length } = this.pending;
    let end = bytes[length - 1] === CR ? length - 1 : length;
    while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
    return end;
  }

  /** Returns whether the head is complete. */
  private readHead(): boolean {
    const { bytes } = this.pending;
    const end = this.wholeLinesEnd();
    for (let at = this.headStarts.at(-1)!; this.variedLines < LIMITS.csvHeadLines && at < LIMITS.csvHeadBytes;) {
      const lineEnd = recordEnd(bytes, at, end);
      if (lineEnd < 0) return false;
      const line = decodeText(bytes, at, lineEnd);
      const values = line.replace(/^[^,;\t]*[,;\t](\d{2,}[,;\t](?=[01][,;\t]))?/, '');
      if (values !== this.lastValues || this.head.length % 128 === 0) this.variedLines++;
      this.lastValues = values;
      this.head.push(line);
      this.headStarts.push((at = pastLineEnd(bytes, lineEnd)));
    }
    return true;
  }

  private begin(): RowParser {
    const layout = findLayout(this.head, this.options);
    this.pending.consume(this.headStarts[layout.firstLine] ?? this.pending.length);
    this.head = [];
    this.headStarts = [0];
    this.findings.push(...layout.findings);
    this.parser = layout.analog
      ? new AnalogRowParser(layout, this.changes, this.options)
      : new RowParser(layout, this.changes);
    if (!this.useFastPaths || layout.analog) return this.parser;
    this.plainRows = new PlainRows(this.parser);
    this.levelRows = LevelRows.create(this.parser);
    return this.parser;
  }

  private *parseRows(parser: RowParser): Generator<Changes, void> {
    const { pending, changes } = this;
    const { bytes } = pending;
    const end = this.wholeLinesEnd();
    const plainRows = this.plainRows?.prepare() ? this.plainRows : undefined;
    const levelRows = this.levelRows?.load(bytes, end) ? this.levelRows : undefined;
    let at = 0;
    try {
      while (at < end) {
        at = levelRows?.scan(at, end) ?? at;
        at = plainRows?.scan(bytes, at, end) ?? at;
        if (parser instanceof AnalogRowParser && this.useFastPaths) at = parser.scan(bytes, at, end);
        const lineEnd = recordEnd(bytes, at, end);
        if (lineEnd < 0) break;
        const text = decodeText(bytes, at, lineEnd);
        parser.take(text);
        parser.line += text.includes('\n') ? text.split('\n').length : 1;
        at = pastLineEnd(bytes, lineEnd);
      }
    } catch (error) {
      if (parser instanceof AnalogRowParser && parser.rows > 1) yield* this.finishAnalog(parser);
      throw error;
    } finally {
      // This runs after a fault too, so that what came before the fault is still decoded.
      if (changes.steps > 0) yield changes;
      changes.drop();
    }
    pending.consume(at);
  }
}
