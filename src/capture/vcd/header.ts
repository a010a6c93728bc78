/** The declarations of a VCD, taken token by token up to $enddefinitions. */
import { InputError, quote } from '../../errors.js';
import type { Remark } from '../../findings.js';
import { LIMITS } from '../../limits.js';
import { parseRate, parseTime } from '../../units.js';
import { type Capture, parseSignalName, type ReaderOptions, type SignalName, watchAll } from '../capture.js';
import { DeclaredSignal } from './declared-signal.js';
import { VCD_DIALECTS, type VcdDialect } from './dialects.js';

const NOT_LOGIC = new Set(['real', 'realtime', 'shortreal', 'real_parameter', 'string', 'event']);
const STRUCTURAL = new Set(['$var', '$scope', '$upscope', '$unscope', '$timescale', '$enddefinitions']);
const BANNER_WORDS = 512;
const SHARED_LEAVES = 4096;

export interface Declarations {
  capture: Capture;
  dialect: VcdDialect;
  ids: Map<string, number>;
  remarks: Remark[];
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
  private keyword = '';
  private words: string[] = [];

  constructor(private readonly options: ReaderOptions) {}

  /** Returns the declarations once the header is complete. */
  take(token: string, line: number): Declarations | undefined {
    if (this.keyword === '') {
      // Text outside a section is a title, or sigrok's stray META line.
      if (token.startsWith('$') && token !== '$end') this.keyword = token.toLowerCase();
      if (this.keyword === '$dumpvars') {
        throw new InputError('values begin before $enddefinitions; export the file again', line);
      }
      return undefined;
    }
    if (token.toLowerCase() !== '$end') {
      if (STRUCTURAL.has(this.keyword) && (STRUCTURAL.has(token) || this.words.length === BANNER_WORDS)) {
        throw new InputError(`${this.keyword} has no $end; export the file again`, line);
      }
      if (this.words.length < BANNER_WORDS) this.words.push(token);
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
        if (words.length > 0 && !this.nsPerTick && !this.options.timeUnit) {
          throw new InputError(`cannot read the timescale ${quote(words.join(' '))}; give --time-unit`, line);
        }
        return;
      case '$version':
      case '$comment':
        if (this.banner.length < 8192) this.banner += `${words.join(' ')}\n`;
    }
  }

  private enter(name: string, line: number): void {
    if (this.scopes.length > LIMITS.scopeDepth) {
      throw new InputError(`scopes nest deeper than the limit of ${LIMITS.scopeDepth}; dump only the link`, line);
    }
    this.scopes.push(`${this.scopes.at(-1)}${name && `${unescape(name)}.`}`);
  }

  private declare([type, size, id, ...reference]: string[], line: number): void {
    if (reference.length === 0 || !/^\d{1,9}$/.test(size)) {
      throw new InputError('a $var needs a type, a width, an id and a name; export the file again', line);
    }
    if (++this.names > LIMITS.signals) {
      throw new InputError(`more signals than the limit of ${LIMITS.signals}; dump only the link's scope`, line);
    }
    const width = Number(size);
    const [scope, leaf] = [this.scopes.at(-1)!, this.leafOf(reference.join(' '), width)];
    const known = this.ids.get(id);
    if (known !== undefined) return this.signals[known].addAlias(scope, leaf);
    this.ids.set(id, this.signals.length);
    this.signals.push(new DeclaredSignal(scope, leaf, width, width > 0 && !NOT_LOGIC.has(type)));
  }

  /** The instances of a module repeat its names, so each is parsed and kept once. */
  private leafOf(reference: string, width: number): SignalName {
    let leaf = this.leaves.get(reference);
    if (!leaf) {
      leaf = parseSignalName(unescape(reference.replaceAll(' [', '[')));
      if (this.leaves.size === SHARED_LEAVES) this.leaves.clear();
      this.leaves.set(reference, leaf);
    }
    // ModelSim and others write one bit of a bus as a range of one.
    return width === 1 && leaf.range && leaf.range[0] !== 0
      ? { ...leaf, path: `${leaf.path}[${leaf.range[0]}]` }
      : leaf;
  }

  private finish(line: number): Declarations {
    const { signals, banner, ids } = this;
    if (signals.length === 0) throw new InputError('the header declares no signals; dump the link pins', line);
    const dialect = VCD_DIALECTS.find((candidate) => candidate.matches(banner, signals))!;
    const { timeUnit } = this.options;
    const declared = dialect.noTimeBase ? undefined : this.nsPerTick;
    const nsPerTick = declared ?? (timeUnit && parseTime(`1${timeUnit}`)) ?? null;
    const sampleRate = parseRate(/channels at ([\d.]+ \w?Hz)/.exec(banner)?.[1] ?? '');
    const remarks: Remark[] = [];
    if (nsPerTick === null && !dialect.noTimeBase) {
      remarks.push({ code: 'time-unit-unknown', message: 'no $timescale, so times are left out; give --time-unit' });
    }
    const capture: Capture = {
      format: 'vcd',
      dialect: dialect.name,
      signals,
      nsPerTick,
      stepsAreSamples: dialect.timesAreSamples ?? false,
      sampled: dialect.sampled ?? false,
      sampleTicks: sampleRate && nsPerTick ? 1e9 / sampleRate / nsPerTick : undefined,
      watched: watchAll(signals),
    };
    return { capture, dialect, ids, remarks };
  }
}

function unescape(name: string): string {
  return name.startsWith('\\') ? name.slice(1) : name;
}
