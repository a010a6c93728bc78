/** VCD bytes in, changes out: splits the stream at white space and feeds the header, then the body. */
import { InputError } from '../../../model/errors.js';
import type { Finding } from '../../../model/findings.js';
import { formatBytes, LIMITS } from '../../../model/limits.js';
import { type Capture, type Reader, type ReaderOptions, SLICE_BYTES } from '../capture.js';
import { Changes } from '../changes.js';
import { CR, LF, Pending, slices, SPACE, tokenText } from '../text.js';
import { VcdBody } from './body.js';
import { type Declarations, VcdHeader } from './header.js';

const FILL_BATCH = 1 << 14;

export class VcdReader implements Reader {
  capture: Capture | undefined;
  findings: Finding[] = [];
  private readonly pending = new Pending();
  private readonly changes = new Changes();
  private readonly header: VcdHeader;
  private body: VcdBody | undefined;
  private restoreTimes: Declarations['restoreTimes'];
  private headerBytes = 0;
  private line = 1;
  private lineEnd = LF;
  private windowSignal = -1;
  private windowLevel: number | undefined;

  constructor(
    options: ReaderOptions,
    private readonly useFastPaths = true,
  ) {
    this.header = new VcdHeader(options);
  }

  *push(bytes: Uint8Array): Generator<Changes, void> {
    if (this.headerBytes === 0 && bytes.includes(CR) && !bytes.includes(LF)) this.lineEnd = CR;
    const { pending } = this;
    for (const slice of slices(bytes, SLICE_BYTES)) {
      let whole = slice.length;
      while (whole > 0 && slice[whole - 1] > SPACE) whole--;
      const end = whole && pending.length + whole;
      // Only a token that began in an earlier slice can be this long.
      const firstSpace = slice.findIndex((byte) => byte <= SPACE);
      if (pending.length + (firstSpace < 0 ? slice.length : firstSpace) > LIMITS.tokenBytes) {
        const cause = `a token is longer than the limit of ${formatBytes(LIMITS.tokenBytes)}`;
        throw new InputError(`${cause}; leave memories out of the dump`, this.body?.line ?? this.line);
      }
      pending.append(slice);
      if (end > 0) yield* this.parse(end);
    }
  }

  nudge(): Changes[] {
    return [];
  }

  *end(): Generator<Changes, void> {
    let isTruncated = false;
    const hadBody = this.body !== undefined;
    this.body?.expectLastToken();
    try {
      this.pending.append(Uint8Array.of(SPACE));
      yield* this.parse(this.pending.length);
    } catch (error) {
      // Only the last, unfinished token was left, so it is what the truncation has spoiled.
      if (!(error instanceof InputError) || !hadBody) throw error;
      isTruncated = true;
    }
    const { body, changes } = this;
    if (!body) throw new InputError('the file ends before $enddefinitions; export it again', this.line);
    if (isTruncated || body.isCutOff) {
      this.findings.push({ code: 'file-truncated', message: `the file is cut off in line ${body.line}` });
    }
    // Even with no change, the last timestamp says how long the last values lasted.
    changes.closeStep(body.time);
    this.restoreTimes?.(changes);
    yield changes;
  }

  private *parse(end: number): Generator<Changes, void> {
    const { pending, changes } = this;
    let at = this.body ? 0 : this.parseHeader(end);
    try {
      if (this.body && this.capture?.stepsAreSamples) {
        while (at < end) at = yield* this.parseSample(this.body, at, end);
      } else this.body?.scan(pending.bytes, at, end);
    } finally {
      // This runs after a fault too, so that what came before the fault is still decoded.
      this.restoreTimes?.(changes);
      if (changes.steps > 0) yield changes;
      changes.drop();
    }
    pending.consume(end);
  }

  /** Reads up to the next timestamp, and adds a step for each sample that the file leaves out before it. */
  private *parseSample(body: VcdBody, start: number, end: number): Generator<Changes, number> {
    const { changes } = this;
    const { time } = body;
    const { steps } = changes;
    const at = body.scan(this.pending.bytes, start, end, true);
    if (body.time - time > LIMITS.filledSamples) {
      const cause = `more unchanged samples in a row than the limit of ${LIMITS.filledSamples}`;
      throw new InputError(`${cause}; export the ILA data as CSV`, body.line);
    }
    if (changes.steps > steps) this.markWindow(steps);
    for (let sample = time + changes.steps - steps; sample < body.time; sample++) {
      changes.closeStep(sample);
      if (changes.steps < FILL_BATCH) continue;
      yield changes;
      changes.drop();
    }
    return at;
  }

  private markWindow(step: number): void {
    const { changes } = this;
    for (let at = changes.startOf(step); at < changes.ends[step]; at++) {
      if (changes.signals[at] !== this.windowSignal) continue;
      if (changes.levels[at] !== (this.windowLevel ?? changes.levels[at])) changes.marks.push({ step, gap: true });
      this.windowLevel = changes.levels[at];
    }
  }

  private parseHeader(end: number): number {
    const { bytes } = this.pending;
    let at = 0;
    while (!this.body) {
      for (; at < end && bytes[at] <= SPACE; at++) if (bytes[at] === this.lineEnd) this.line++;
      if (at === end) break;
      const start = at;
      while (bytes[at] > SPACE) at++;
      const token = tokenText(bytes, start, at);
      const ended = this.header.endBefore(token, this.line);
      if (ended) at = start;
      const declarations = ended ?? this.header.take(token, this.line);
      if (declarations) this.begin(declarations);
    }
    this.headerBytes += at;
    if (this.headerBytes > LIMITS.vcdHeaderBytes) {
      const cause = `the header is larger than the limit of ${formatBytes(LIMITS.vcdHeaderBytes)}`;
      throw new InputError(`${cause}; dump only the link's scope`, this.line);
    }
    return at;
  }

  private begin(declarations: Declarations): void {
    const { capture, dialect, findings } = declarations;
    this.capture = capture;
    this.restoreTimes = declarations.restoreTimes;
    this.findings = findings;
    this.body = new VcdBody(declarations, this.changes, this.lineEnd, this.useFastPaths);
    this.body.line = this.line;
    if (dialect.windowSignal === undefined) return;
    this.windowSignal = capture.signals.findIndex(({ names }) => names[0].path.endsWith(`.${dialect.windowSignal}`));
    if (this.windowSignal >= 0) capture.signals[this.windowSignal].bookkeeping = true;
  }
}
