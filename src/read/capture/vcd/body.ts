/** The value changes of a VCD. The plain scanner takes the common tokens at speed, and this takes any token. */
import { Kernel } from '../../../kernel/kernel.js';
import { InputError, quote } from '../../../model/errors.js';
import { LIMITS } from '../../../model/limits.js';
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
const PORT_VALUE = /^p[DdUuNnZLlHhXT01?FAaBbCcf]+$/;
const [PORT_LOW, PORT_HIGH] = [/[DdLl0]/g, /[UuHh1]/g];
/** The sections that may stand among the values. Each runs to its `$end`. */
const SECTION_KEYWORD =
  /^\$(comment|date|version|timescale|scope|upscope|var|enddefinitions|attrbegin|attrend|vcdclose)$/;
const TIME = /^#-?\d+(\.\d*)?(e[-+]?\d+)?$/i;
const REAL = /^r[-+]?([\d.]|inf|nan)/i;
/** A line with more tokens than this is no line of a message. */
const MOST_TOKENS_OF_TEXT = 256;
/** How a line of GHDL's own begins. With `--vcd=-` these come among the values. */
const REPORT = /^\S+:(\d+:\d+:|(info|warning|error):$)|^simulation$/;
/** From here on, a float no longer holds every whole time. */
const HUGE_TIME = 2 ** 52;

export class VcdBody implements Cursor {
  line = 1;
  time = 0;
  /** A vector, real or string that waits for its id. */
  private value: { text: string; line: number; opensLine: boolean } | undefined;
  /** Inside $comment or the like. */
  private skipping = false;
  private dumpingOff = false;
  /** The number of the last line that was text, such as a simulator's report. */
  private textLine = 0;
  /** Text may run on for more lines, and its words may look like values. So the next line is held, and judged whole. */
  private heldTokens: string[] | undefined;
  /** Whether the token in hand is the first of its line, and whether the first of the next bytes will be. */
  private opensLine = false;
  private nextOpensLine = true;
  private isLastToken = false;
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
      const isAmongValues = !this.skipping && !this.dumpingOff && !this.heldTokens;
      if (plain && plainTimes && this.value === undefined && isAmongValues) {
        at = plain.scan(at, end, this, this.changes);
      }
      const before = this.time;
      for (; at < end && bytes[at] <= SPACE; at++) if (bytes[at] === this.lineEnd) this.endLine();
      if (at === end || (stopAtTime && this.time !== before)) break;
      const tokenStart = at;
      while (bytes[at] > SPACE) at++;
      this.opensLine = this.followsLineEnd(bytes, tokenStart);
      this.takeToken(bytes, tokenStart, at);
      if (stopAtTime && this.time !== before) break;
    }
    if (at === end) this.nextOpensLine = this.followsLineEnd(bytes, end);
    // A dump that never moves time on must not fill memory.
    if (this.changes.count - this.changes.startOf(this.changes.steps) > 4 * LIMITS.signals) this.closeStep();
    return at;
  }

  closeStep(): void {
    const { changes } = this;
    if (changes.count > changes.startOf(changes.steps)) changes.closeStep(this.time);
  }

  /** The file ends with no white space, so what is left may be the start of a token. A fault in it is then thrown. */
  expectLastToken(): void {
    this.isLastToken = true;
  }

  get isCutOff(): boolean {
    return this.value?.line === this.line;
  }

  private followsLineEnd(bytes: Buffer, place: number): boolean {
    let at = place - 1;
    while (at >= 0 && bytes[at] <= SPACE && bytes[at] !== this.lineEnd) at--;
    return at < 0 ? this.nextOpensLine : bytes[at] === this.lineEnd;
  }

  private endLine(): void {
    if (this.heldTokens?.length) this.judgeHeldLine(this.heldTokens);
    this.line++;
  }

  private judgeHeldLine(tokens: string[]): void {
    if (!this.areValues(tokens)) return void (this.heldTokens = []);
    this.heldTokens = undefined;
    this.opensLine = false;
    for (const token of tokens) this.takeText(token);
  }

  /** Whether these tokens are all times, keywords, and values with their ids. */
  private areValues(tokens: string[]): boolean {
    const { ids } = this.declarations;
    if (SECTION_KEYWORD.test(tokens[0]) || (PORT_VALUE.test(tokens[0]) && ids.has(tokens[3]))) return true;
    for (let at = 0; at < tokens.length; at++) {
      const token = tokens[at];
      if (this.isWholeToken(token)) continue;
      const signal = ids.get(tokens[++at]);
      if (signal === undefined || !this.suits(token, signal) || /^b.*[^01lhxzuw?-]/i.test(token)) return false;
    }
    return true;
  }

  /** It needs no other token: a time, a keyword, or a wire's level with its id. */
  private isWholeToken(token: string): boolean {
    const isLevel = (LOW + HIGH + UNKNOWN).includes(token[0]) && this.declarations.ids.has(token.slice(1));
    return isLevel || TIME.test(token) || DUMP_KEYWORD.test(token);
  }

  /** Whether this value suits the signal's type. Many a word of plain text begins as a real or a string does. */
  private suits(value: string, signal: number): boolean {
    const isText = /^s/i.test(value) && !this.declarations.capture.signals[signal].logic;
    return isText || /^b/i.test(value) || REAL.test(value);
  }

  private takeToken(bytes: Buffer, start: number, end: number): void {
    const { heldTokens } = this;
    if (this.line === this.textLine) return;
    if (heldTokens) {
      if (heldTokens.push(tokenText(bytes, start, end)) === MOST_TOKENS_OF_TEXT) this.judgeHeldLine(heldTokens);
    } else if (this.skipping || this.value || !this.takeSimple(bytes, start, end))
      this.takeText(tokenText(bytes, start, end));
  }

  private takeText(token: string): void {
    const { value, declarations } = this;
    if (this.strengths > 0) return void this.strengths--;
    if (value) {
      this.value = undefined;
      const signal = declarations.ids.get(token);
      const isOnNextLine = value.line !== this.line;
      if (signal !== undefined && !(isOnNextLine && this.isWholeToken(token))) {
        if (this.suits(value.text, signal)) return this.change(value.text, signal);
        // The plain scanner never reads an unwatched signal's value, and the two must agree.
        if (!this.watched[signal] && !isOnNextLine && /^r/i.test(value.text)) return;
      }
      this.passOver(
        `${quote(value.text)} is no value with a declared id`,
        value.line,
        value.opensLine && !isOnNextLine,
      );
      if (!isOnNextLine) return;
    }
    const first = token[0];
    const signal = declarations.ids.get(token.slice(1));
    if (this.skipping) this.skipping = token !== '$end';
    else if (REPORT.test(token) && signal === undefined) this.beginText();
    else if (declarations.malformedIds.has(token)) return;
    else if (DUMP_KEYWORD.test(token) || SECTION_KEYWORD.test(token)) this.takeKeyword(token);
    else if (first === '#' && (token.length === 1 || /^#[-\d]/.test(token))) this.takeTime(token);
    else if ('bBrRsS'.includes(first)) this.awaitId(token);
    else if (PORT_VALUE.test(token)) {
      this.awaitId(`b${token.slice(1).replace(PORT_LOW, '0').replace(PORT_HIGH, '1').replace(/[^01]/g, 'x')}`);
      this.strengths = 2;
    } else if (signal !== undefined) this.change(`b${first}`, signal);
    else if (!(LOW + HIGH + UNKNOWN).includes(first)) this.passOver(`${quote(token)} is no time, value or keyword`);
    else if (token.length === 1) this.awaitId(`b${first}`);
    else this.passOver(`no $var declares the id in ${quote(token)}`);
  }

  private awaitId(text: string): void {
    this.value = { text, line: this.line, opensLine: this.opensLine };
  }

  /**
   * A token that names no signal cannot change the link, so it is passed over. A line that opens with one is taken for
   * text.
   */
  private passOver(cause: string, line = this.line, opensLine = this.opensLine): void {
    if (this.isLastToken && line === this.line) throw this.fault(cause);
    const { findings } = this.declarations;
    if (!findings.some(({ code }) => code === 'malformed-line'))
      findings.push({
        code: 'malformed-line',
        message: `line ${line}: ${cause}, so it is passed over, as is any more such text`,
      });
    if (opensLine) this.beginText();
  }

  private beginText(): void {
    this.textLine = this.line;
    this.heldTokens = [];
  }

  /** A whole-number time or a wire's level, with no string made. This matters where the plain scanner cannot run. */
  private takeSimple(bytes: Buffer, start: number, end: number): boolean {
    const level = bytes[start] - ZERO;
    if (end - start < 2) return false;
    if (level === 0 || level === 1) {
      const signal = this.declarations.ids.get(tokenText(bytes, start + 1, end));
      if (signal === undefined) return false;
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
    let time = TIME.test(token) ? Number(token.slice(1)) : NaN;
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
