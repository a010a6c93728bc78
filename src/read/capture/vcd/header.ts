/** The declarations of a VCD, taken token by token up to $enddefinitions. */
import { type CutState, parseCutComment } from '../../../model/cut-state.js';
import { InputError, quote } from '../../../model/errors.js';
import type { Finding } from '../../../model/findings.js';
import { LIMITS } from '../../../model/limits.js';
import { parseRate, parseTime } from '../../../model/units.js';
import { type Capture, parseSignalName, type ReaderOptions, type SignalName, watchAll } from '../capture.js';
import type { Changes } from '../changes.js';
import { addParts } from '../wide-buses.js';
import { asCut } from './cut.js';
import { DeclaredSignal } from './declared-signal.js';
import { SIMULATED_TYPES, SIMULATOR, VCD_DIALECTS, type VcdDialect } from './dialects.js';

const NOT_LOGIC = new Set(['real', 'realtime', 'shortreal', 'real_parameter', 'string', 'event']);
const STRUCTURAL = new Set(['$var', '$scope', '$upscope', '$unscope', '$timescale', '$enddefinitions']);
/** The most left-out signals that a message names. */
const MOST_LEFT_OUT = 24;

export interface Declarations {
  capture: Capture;
  dialect: VcdDialect;
  ids: Map<string, number>;
  /** The ids of the signals whose $var could not be read. Their values may be empty, which leaves the bare id. */
  malformedIds: Set<string>;
  findings: Finding[];
  /** For a file whose times are not the capture's ticks. */
  restoreTimes?: (changes: Changes) => void;
}

export class VcdHeader {
  private readonly signals: DeclaredSignal[] = [];
  private readonly ids = new Map<string, number>();
  /** The path of each open scope, ready to prefix a name. */
  private readonly scopes: string[] = [''];
  private readonly leaves = new Map<string, SignalName>();
  private names = 0;
  private banner = '';
  private nsPerTick: number | undefined;
  private timeZero = 0;
  private cut: CutState | undefined;
  private readonly taken = new Set<string>();
  /** The wires declared as `name [0:0]`. */
  private readonly firstBits: { scope: string; signal: DeclaredSignal }[] = [];
  private readonly malformedIds = new Set<string>();
  private readonly findings: Finding[] = [];
  /** What the writer says that it left out of the dump. */
  private readonly leftOut: string[] = [];
  private hasSimulatedTypes = false;
  private keyword = '';
  private words: string[] = [];

  constructor(private readonly options: ReaderOptions) {}

  /** Some writers leave $enddefinitions out. Returns the declarations if this token is the body's first. */
  endBefore(token: string, line: number): Declarations | undefined {
    const isValue = this.keyword === '' && /^(\$dump(vars|ports)|#\d+)$/.test(token);
    return isValue && this.signals.length > 0 ? this.finish(line) : undefined;
  }

  /** Returns the declarations once the header is complete. */
  take(token: string, line: number): Declarations | undefined {
    if (this.keyword === '') {
      // Text outside a section is a title, or sigrok's stray META line.
      if (token.startsWith('$') && token !== '$end') this.keyword = token.toLowerCase();

      return undefined;
    }
    if (token.toLowerCase() !== '$end') {
      if (this.keyword === '$var' && STRUCTURAL.has(token)) {
        // A garbled $var runs on into the next section. What there is of it may still be whole.
        this.noteMalformed(`line ${line}: a $var has no $end`);
        if (this.words.length > 1) this.declare(this.words, line);
        [this.keyword, this.words] = [token, []];
        return undefined;
      }
      if (
        this.keyword !== '$var' &&
        STRUCTURAL.has(this.keyword) &&
        (STRUCTURAL.has(token) || this.words.length === LIMITS.vcdSectionWords)
      ) {
        throw new InputError(`${this.keyword} has no $end; export the file again`, line);
      }
      if (this.words.length < LIMITS.vcdSectionWords) this.words.push(token);
      return undefined;
    }
    const { keyword, words } = this;
    this.keyword = '';
    this.words = [];
    if (keyword === '$enddefinitions') return this.finish(line);
    this.section(keyword, words, line);
    return undefined;
  }

  private section(keyword: string, words: string[], line: number): void {
    switch (keyword) {
      case '$var':
        return this.declare(words, line);
      case '$scope':
        return this.enter(words.slice(1).join(' '), line);
      case '$upscope':
      case '$unscope':
        if (this.scopes.length > 1) this.scopes.pop();
        return;
      case '$timescale':
        this.nsPerTick = parseTime(words.join(''));
        if (words.length > 0 && this.nsPerTick === undefined && !this.options.timeUnit) {
          throw new InputError(`cannot read the timescale ${quote(words.join(' '))}; give --time-unit`, line);
        }
        return;
      case '$timezero':
        this.timeZero = Number(words[0]);
        if (!Number.isFinite(this.timeZero))
          throw new InputError(`cannot read the $timezero ${quote(words.join(' '))}; remove it`, line);
        return;
      case '$version':
      case '$comment': {
        const cut = parseCutComment(words, line);
        this.cut ??= cut;
        if (words.slice(1).join(' ') === 'is not handled' && this.leftOut.length < MOST_LEFT_OUT)
          this.leftOut.push(this.scopes.at(-1)! + words[0]);
        if (!cut && this.banner.length < 8192) this.banner += `${words.join(' ')}\n`;
      }
    }
  }

  private enter(name: string, line: number): void {
    if (this.scopes.length > LIMITS.scopeDepth) {
      throw new InputError(`scopes nest deeper than the limit of ${LIMITS.scopeDepth}; dump only the link`, line);
    }
    this.scopes.push(`${this.scopes.at(-1)}${name && `${unescape(name)}.`}`);
  }

  private declare(words: string[], line: number): void {
    const [type, size, id] = words;
    // An extended VCD gives a port's range in place of its width.
    const port = size?.startsWith('[') ? /^\[(\d{1,9}):(\d{1,9})\]$/.exec(size) : null;
    if (++this.names > LIMITS.signals) {
      throw new InputError(`more signals than the limit of ${LIMITS.signals}; dump only the link's scope`, line);
    }
    if (words.length < 4 || !(port || /^\d{1,9}$/.test(size))) return this.passOver(words, line);
    const width = port ? Math.abs(Number(port[1]) - Number(port[2])) + 1 : Number(size);
    const scope = this.scopes.at(-1)!;
    const reference = words.length === 4 ? words[3] : words.slice(3).join(' ');
    const declared = this.leafOf(port ? reference + size : reference, width);
    const known = this.ids.get(id);
    if (known !== undefined && this.signals[known].hasName(scope, declared)) return;
    const leaf = this.unique(scope, declared);
    if (known !== undefined) return this.signals[known].addAlias(scope, leaf);
    const signal = new DeclaredSignal(scope, leaf, width, width > 0 && !NOT_LOGIC.has(type));
    this.hasSimulatedTypes ||= SIMULATED_TYPES.has(type);
    if (type.includes('real')) signal.holds = 'real numbers';
    if (width === 1 && leaf.range) this.firstBits.push({ scope, signal });
    this.ids.set(id, this.signals.push(signal) - 1);
  }

  /** A $var that lacks a part usually still ends in its id and its name. It becomes a signal of no width. */
  private passOver(words: string[], line: number): void {
    const [id = '', name = id] = words.filter((word, at) => at < 3 || !word.startsWith('[')).slice(-2);
    this.noteMalformed(
      `line ${line}: the $var of ${quote(name)} lacks a type, a width, an id or a name, so it is passed over`,
    );
    if (this.ids.has(id)) return;
    const scope = this.scopes.at(-1)!;
    const signal = new DeclaredSignal(scope, this.unique(scope, { path: name }), 0, false);
    signal.holds = 'a malformed declaration';
    this.malformedIds.add(id);
    this.ids.set(id, this.signals.push(signal) - 1);
  }

  private noteMalformed(message: string): void {
    if (this.findings.length === 0) this.findings.push({ code: 'malformed-line', message });
  }

  /** A name that is declared again gets its bit range, or else a number, so that flags can name each. */
  private unique(scope: string, leaf: SignalName): SignalName {
    const claims = (path: string): boolean => {
      const { size } = this.taken;
      return this.taken.add(scope + path).size > size && scope + path !== 'none';
    };
    if (claims(leaf.path)) return leaf;
    const ranged = leaf.range && `${leaf.path}[${leaf.range.join(':')}]`;
    if (ranged && claims(ranged)) return { ...leaf, path: ranged };
    claims(`${leaf.path}#${this.names}`);
    return { ...leaf, path: `${leaf.path}#${this.names}` };
  }

  /** The instances of a module repeat its names, so each is parsed and kept once. */
  private leafOf(reference: string, width: number): SignalName {
    let leaf = this.leaves.get(reference);
    if (!leaf) {
      leaf = parseSignalName(unescape(reference.replaceAll(' [', '[')));
      if (this.leaves.size === LIMITS.sharedNames) this.leaves.clear();
      this.leaves.set(reference, leaf);
    }
    // ModelSim and others write one bit of a bus as a range of one.
    return width === 1 && leaf.range && leaf.range[0] !== 0
      ? { ...leaf, path: `${leaf.path}[${leaf.range[0]}]` }
      : leaf;
  }

  private finish(line: number): Declarations {
    const { signals, banner, ids, malformedIds, findings, leftOut } = this;
    if (signals.length === 0) throw new InputError('the header declares no signals; dump the link pins', line);
    for (const { scope, signal } of this.firstBits) {
      const { path } = signal.leaf;
      if (this.taken.has(`${scope}${path}[1]`) && !this.taken.has(`${scope}${path}[0]`))
        signal.leaf = { path: `${path}[0]` };
    }
    this.taken.clear();
    const dialect = VCD_DIALECTS.find((candidate) => candidate.matches(banner, signals))!;
    const { timeUnit } = this.options;
    const declared = dialect.noTimeBase ? undefined : this.nsPerTick || undefined;
    const nsPerTick = declared ?? (timeUnit && parseTime(`1${timeUnit}`)) ?? null;
    const sampleRate = parseRate(/channels at ([\d.]+ \w?Hz)/.exec(banner)?.[1] ?? '');
    if (nsPerTick === null && !dialect.noTimeBase) {
      findings.push({
        code: 'time-unit-unknown',
        message: `${this.nsPerTick === 0 ? 'a $timescale of zero' : 'no $timescale'}, so times are left out; give --time-unit`,
      });
    }
    addParts(signals);
    const capture: Capture = {
      format: 'vcd',
      dialect: dialect.name,
      signals,
      nsPerTick,
      startNs: (this.cut?.timeZero ?? this.timeZero) * (nsPerTick ?? 0),
      stepsAreSamples: dialect.timesAreSamples ?? false,
      sampled: dialect.sampled ?? false,
      sampleTicks: sampleRate && nsPerTick ? 1e9 / sampleRate / nsPerTick : undefined,
      isTap: dialect.isTap,
      isFromDesign: dialect.isFromDesign ?? (!dialect.sampled && (this.hasSimulatedTypes || SIMULATOR.test(banner))),
      leftOut,
      watched: watchAll(signals),
    };
    return { capture, dialect, ids, malformedIds, findings, ...(this.cut && asCut(capture, this.cut)) };
  }
}

function unescape(name: string): string {
  return name.startsWith('\\') ? name.slice(1) : name;
}
