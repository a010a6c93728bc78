/** The value changes of a VCD. The plain scanner takes the common tokens at speed, and this takes any token. */
import { InputError, quote } from '../../errors.js';
import { Kernel } from '../../kernel/kernel.js';
import { LIMITS } from '../../limits.js';
import { fingerprint, setOrigin } from '../capture.js';
import { type Changes, levelMask } from '../changes.js';
import { SPACE, tokenText } from '../text.js';
import { PART_BITS, WideWriter } from '../wide-buses.js';
import type { Declarations } from './header.js';
import { type Cursor, PlainScanner } from './plain-scanner.js';

const [HASH, ZERO] = Buffer.from('#0');
const LOW = '0lL';
const HIGH = '1hH';
const UNKNOWN = 'xXzZuUwW-?';
const DUMP_KEYWORD = /^\$(dump(vars|all|on|off|ports(all|on|off)?)|end)$/;
/** The states of an extended VCD's port (IEEE 1364, 18.4.3), as an input, as an output, or either. */
const [PORT_LOW, PORT_HIGH] = [/[DdLl0]/g, /[UuHh1]/g];
/** How a line of GHDL's own begins. With `--vcd=-` these come among the values. */
const REPORT = /^\S+:(\d+:\d+:|(info|warning|error):$)|^simulation$/;
/** From here on, a float no longer holds every whole time. */
const HUGE_TIME = 2 ** 52;

export class VcdBody implements Cursor {
  line = 1;
  time = 0;
  /** A vector, real or string that waits for its id. */
  value: string | undefined;
  /** Inside $comment or the like. */
  private skipping = false;
  private dumpingOff = false;
  /** The number of the last line that was a simulator's report. */
  private reportLine = 0;
  /** Strengths that are still to come between a port's value and its id. */
  private strengths = 0;
  /** Taken from every time, where the first is huge. */
  private origin: bigint | undefined;
  private plain: PlainScanner | undefined;
  private readonly spoiled = new Set<number>();
  private readonly wide: WideWriter;
  private readonly watched: Uint8Array;

  constructor(
    private readonly declarations: Declarations,
    private readonly changes: Changes,
    private readonly lineEnd: number,
    useFastPaths: boolean,
  ) {
    const kernel = useFastPaths ? Kernel.shared : undefined;
    this.plain = kernel && new PlainScanner(kernel, declarations, lineEnd);
    this.watched = declarations.capture.watched;
    this.wide = new WideWriter(declarations.capture.signals, changes);
  }

  /** Takes tokens up to `end`, which follows white space. Stops early, and returns where, after a timestamp if asked. */
  scan(bytes: Buffer, start: number, end: number, stopAtTime = false): number {
    const plain = !stopAtTime && this.plain?.load(bytes, end) ? this.plain : undefined;
    let at = start;
    while (at < end) {
      // The first time after zero may be huge, and so become the origin.
      const plainTimes = this.time !== 0 && this.origin === undefined;
      const isAmongValues = !this.skipping && !this.dumpingOff && this.line !== this.reportLine;
      if (plain && plainTimes && this.value === undefined && isAmongValues) {
        at = plain.scan(at, end, this, this.changes);
      }
      for (; at < end && bytes[at] <= SPACE; at++) if (bytes[at] === this.lineEnd) this.line++;
      if (at === end) break;
      const tokenStart = at;
      while (bytes[at] > SPACE) at++;
      const before = this.time;
      this.takeToken(bytes, tokenStart, at);
      if (stopAtTime && this.time !== before) break;
    }
    // A dump that never moves time on must not fill memory.
    if (this.changes.count - this.changes.startOf(this.changes.steps) > 4 * LIMITS.signals) this.closeStep();
    return at;
  }

  closeStep(): void {
    const { changes } = this;
    if (changes.count > changes.startOf(changes.steps)) changes.closeStep(this.time);
  }

  private takeToken(bytes: Buffer, start: number, end: number): void {
    const { value } = this;
    if (this.line === this.reportLine) return;
    if (this.strengths > 0) return void this.strengths--;
    if (value !== undefined) {
      this.value = undefined;
      return this.change(value, this.signalAt(bytes, start, end));
    }
    if (!this.skipping && this.takeSimple(bytes, start, end)) return;
    const token = bytes.toString('latin1', start, end);
    const first = token[0];
    if (this.skipping) this.skipping = token !== '$end';
    else if (REPORT.test(token) && !this.declarations.ids.has(token.slice(1))) this.reportLine = this.line;
    else if (this.declarations.malformedIds.has(token)) return;
    else if (first === '$') this.takeKeyword(token);
    else if (first === '#') this.takeTime(token);
    else if ('bBrRsS'.includes(first)) this.value = token;
    else if (first === 'p') {
      this.value = `b${token.slice(1).replace(PORT_LOW, '0').replace(PORT_HIGH, '1').replace(/[^01]/g, 'x')}`;
      this.strengths = 2;
    } else if ((LOW + HIGH + UNKNOWN).includes(first)) {
      if (token.length === 1) this.value = `b${first}`;
      else this.change(`b${first}`, this.signalAt(bytes, start + 1, end));
    } else throw this.fault(`${quote(token)} is no time, value or keyword`);
  }

  /** A whole-number time or a wire's level, with no string made. This matters where the plain scanner cannot run. */
  private takeSimple(bytes: Buffer, start: number, end: number): boolean {
    const level = bytes[start] - ZERO;
    if (end - start < 2) return false;
    if (level === 0 || level === 1) {
      const signal = this.signalAt(bytes, start + 1, end);
      const { logic, width } = this.declarations.capture.signals[signal];
      if (!logic || width > PART_BITS) return false;
      if (this.watched[signal]) this.changes.add(signal, level, 0);
      return true;
    }
    let time = 0;
    let at = start + 1;
    for (; (bytes[at] ^ ZERO) < 10; at++) time = 10 * time + (bytes[at] ^ ZERO);
    if (bytes[start] !== HASH || at < end || time < this.time || time >= HUGE_TIME || this.origin !== undefined)
      return false;
    this.moveTo(time);
    return true;
  }

  private takeKeyword(keyword: string): void {
    this.skipping = !DUMP_KEYWORD.test(keyword);
    // The X values under $dumpoff say that nothing was recorded, not that the pins floated.
    this.dumpingOff = keyword === '$dumpoff' || keyword === '$dumpportsoff';
    if (this.dumpingOff) {
      this.closeStep();
      this.changes.marks.push({ step: this.changes.steps, gap: true });
    }
  }

  private takeTime(token: string): void {
    let time = /^#-?\d+(\.\d*)?(e[-+]?\d+)?$/i.test(token) ? Number(token.slice(1)) : NaN;
    if ((this.origin !== undefined || (this.time === 0 && time >= HUGE_TIME)) && /^#\d{1,40}$/.test(token)) {
      if (this.origin === undefined) setOrigin(this.declarations.capture, (this.origin = BigInt(token.slice(1))));
      time = Number(BigInt(token.slice(1)) - this.origin);
    }
    if (!Number.isFinite(time)) throw this.fault(`${quote(token)} is not a time`);
    // Some instruments start before their trigger, at a negative time.
    if (time < this.time && !(this.time === 0 && time < 0)) {
      const before = this.origin === undefined ? this.time : this.origin + BigInt(Math.round(this.time));
      throw this.fault(`time goes back from #${before} to ${quote(token)}`);
    }
    this.moveTo(time);
  }

  private moveTo(time: number): void {
    if (time > this.time) this.closeStep();
    this.time = time;
  }

  private signalAt(bytes: Buffer, start: number, end: number): number {
    const signal = this.declarations.ids.get(tokenText(bytes, start, end));
    if (signal === undefined)
      throw this.fault(`no $var declares the id ${quote(bytes.toString('latin1', start, end))}`);
    return signal;
  }

  private change(value: string, signal: number): void {
    if (!this.watched[signal]) return;
    const { logic, width } = this.declarations.capture.signals[signal];
    if (!/^b/i.test(value) || !logic) {
      return this.changes.add(signal, fingerprint(value), -1);
    }
    const digits = value.replace(/^b(0b)?/i, '');
    if (width > PART_BITS) {
      if (/[^01lhxzuw?-]/i.test(digits)) return this.refuseValue(value, signal);
      return this.wide.write(
        signal,
        /^[01]+$/.test(digits) ? digits : digits.replace(/l/gi, '0').replace(/h/gi, '1').replace(/[^01]/g, 'x'),
      );
    }
    // Dropped leading digits are 0, unless the first one kept is unknown.
    let unknown = UNKNOWN.includes(digits[0]) ? -1 : 0;
    let level = 0;
    for (const digit of digits) {
      if (!(LOW + HIGH + UNKNOWN).includes(digit)) return this.refuseValue(value, signal);
      level = ((level << 1) | (level >>> 31)) ^ Number(HIGH.includes(digit));
      unknown = (unknown << 1) | Number(UNKNOWN.includes(digit));
    }
    this.changes.add(signal, level & levelMask(width), unknown & levelMask(width));
  }

  /** Only a signal that turns out to carry the link stops the decode. */
  private refuseValue(value: string, signal: number): void {
    const { changes, spoiled } = this;
    if (!spoiled.has(signal))
      changes.marks.push({ step: changes.steps, signal, fault: this.fault(`${quote(value)} is not a binary value`) });
    spoiled.add(signal);
    changes.add(signal, 0, -1);
  }

  private fault(cause: string): InputError {
    return new InputError(`${cause}; the file is damaged here, so export it again`, this.line);
  }
}
