/** What signal names hint at, and how lines are looked up by name. */
import { bitLabel, pathOf } from '../../line/plan/line-names.js';
import type { Line } from '../../line/wire/wiring.js';
import { best, groupBy, range } from '../../model/arrays.js';
import { InputError, quote } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Direction } from '../../model/places.js';
import { listSome } from '../../model/units.js';
import { aliasOf, type Capture, type Excerpt, parseSignalName, type Signal } from '../../read/capture/capture.js';
import { PART_BITS } from '../../read/capture/wide-buses.js';

/** A pin's number is looked for in this much of a name's end, and a message lists this many signals. */
const [NUMBERED_TAIL, LISTED_SIGNALS] = [80, 24];
const SEPARATOR = /[./|]/;
const CLOCK_NAME = /clk|clock|sck/i;
const VALID_NAME = /valid|vld|strobe|stb|(?:^|[^a-z])(?:en|ce|dv|enable)(?![a-z])/i;
const FLAG_NAME = /is_?k|k_?char|datak|k_?flag|ctrl|(^|[^a-z])k(?![a-z])[^./|]*$/i;

const leafOf = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf('.'), path.lastIndexOf('/'), path.lastIndexOf('|')) + 1);

export const scopeOf = (signal: Signal): string => pathOf(signal).slice(0, -leafOf(pathOf(signal)).length);
export const depthOf = (signal: Signal): number => pathOf(signal).split(SEPARATOR).length;
export const isClockName = (signal: Signal): boolean => signal.names.some(({ path }) => CLOCK_NAME.test(leafOf(path)));
export const isValidName = (signal: Signal): boolean => signal.names.some(({ path }) => VALID_NAME.test(leafOf(path)));
export const isFlagName = (signal: Signal): boolean => FLAG_NAME.test(pathOf(signal));

/** In lower case, with its last `tx` or `rx` swapped for the other. */
export const twinName = (signal: Signal): string =>
  pathOf(signal)
    .toLowerCase()
    .replace(/[tr](?=x(?!.*[tr]x))/, (letter) => (letter === 't' ? 'r' : 't'));

/** The last `tx` or `rx` in the first name that has one. */
export function directionHint(signal: Signal): Direction | undefined {
  for (const { path } of signal.names) {
    const lower = path.toLowerCase();
    const [tx, rx] = [lower.lastIndexOf('tx'), lower.lastIndexOf('rx')];
    if (tx !== rx) return tx > rx ? 'tx' : 'rx';
  }
  return undefined;
}

/** The lines that a signal's own level holds, from bit 0. */
export function ownLines({ signals }: Pick<Excerpt, 'signals'>, signal: number): Line[] {
  return range(Math.min(signals[signal].width, PART_BITS)).map((bit) => ({ signal, bit }));
}

/** Whether the bus is declared with its lowest number first, as in `[0:9]`. */
export const hasRisingRange = (bus: Signal): boolean => bitLabel(bus, 1) < bitLabel(bus, 0);

/** The lines of a signal, and of its parts, by rising label. */
export function linesOf(capture: Pick<Excerpt, 'signals'>, signal: number): Line[] {
  const { signals } = capture;
  const lines = [signal, ...(signals[signal].parts ?? [])].flatMap((part) => ownLines(capture, part));
  return hasRisingRange(signals[signal]) ? lines.reverse() : lines;
}

/** Wires whose names differ only in their last number, by stem and in the order of that number. */
export function families({ signals }: Pick<Capture, 'signals'>, wires: number[]): Map<string, Line[]> {
  const parts = wires.map((signal) => {
    const path = pathOf(signals[signal]);
    const match = /(?<!\d)(\d+)([^\d./|]*)$/.exec(path.slice(-NUMBERED_TAIL));
    const stem = match ? `${path.slice(0, -match[0].length)}#${match[2]}` : path;
    return { signal, stem, number: Number(match?.[1] ?? 0) };
  });
  const entries = [...groupBy(parts, ({ stem }) => stem)].map(([stem, members]): [string, Line[]] => [
    stem,
    members.sort((a, b) => a.number - b.number).map(({ signal }) => ({ signal, bit: 0 })),
  ]);
  return new Map(entries);
}

/** The lines whose names are these with `tx` and `rx` swapped. */
export function namedAlike({ signals }: Capture, lines: Line[]): Line[] {
  return lines.flatMap((line) => {
    const name = twinName(signals[line.signal]);
    const signal = signals.findIndex((it, at) => at !== line.signal && it.logic && pathOf(it).toLowerCase() === name);
    return signal < 0 ? [] : { signal, bit: Math.min(line.bit, signals[signal].width - 1) };
  });
}

/** The signals whose names differ from these only in their numbers: the other pins that the link may come to use. */
export function kinOf({ signals }: Capture, own: number[]): number[] {
  const stemOf = (signal: number): string => pathOf(signals[signal]).replace(/\d+/g, '#');
  const stems = new Set(own.map(stemOf));
  // Among a hundred thousand names, most are told apart by what comes before any number.
  const starts = [...stems].map((stem) => stem.split('#')[0]);
  const mayMatch = (signal: Signal): boolean => starts.some((start) => pathOf(signal).startsWith(start));
  return range(signals.length).filter(
    (signal) => signals[signal].width === 1 && mayMatch(signals[signal]) && stems.has(stemOf(signal)),
  );
}

export function describeSignals({ signals }: Pick<Capture, 'signals'>): string {
  return listSome(signals.filter(({ partOf }) => partOf === undefined).map(pathOf), LISTED_SIGNALS);
}

/** The signals in which no link is looked for, by what they hold. */
export function describePassedOver({ signals, unreadVolts = [] }: Capture): string {
  const others = signals.filter(({ logic, threshold }) => !logic || threshold === null);
  return [...groupBy(others, ({ logic, holds = 'text' }) => (logic ? 'only noise' : holds))]
    .map(([holds, alike]) => `${listSome(alike.map(pathOf), LISTED_SIGNALS)} (${holds})`)
    .concat(unreadVolts.length > 0 ? `${listSome(unreadVolts)} (uncalibrated volts; export them to read them)` : [])
    .join('; ');
}

/**
 * The candidates that have the wanted name. A full match is preferred to one without scopes, and the same case to any
 * case.
 */
function matching<T>(candidates: T[], namesOf: (candidate: T) => string[], wanted: string): T[] {
  const endsIn = (path: string, tail: string): boolean =>
    path.endsWith(tail) && SEPARATOR.test(path.at(-tail.length - 1) ?? '');
  const lower = wanted.toLowerCase();
  const tests = [
    (path: string) => path === wanted,
    (path: string) => endsIn(path, wanted),
    (path: string) => path.toLowerCase() === lower || endsIn(path.toLowerCase(), lower),
    // The command line drops such quotes, since cmd.exe does not.
    (path: string) => path === `'${wanted}'`,
  ];
  for (const test of tests) {
    const found = candidates.filter((candidate) => namesOf(candidate).some(test));
    if (found.length > 0) return found;
  }
  return [];
}

/** The names in a flag's list, which was cut at its commas. `keywords` count as names. */
export function namesIn(capture: Capture, pieces: string[], keywords: string[] = []): string[] {
  const isName = (name: string): boolean => keywords.includes(name) || linesNamed(capture, name) !== undefined;
  return rejoined(capture, pieces).flatMap((name) => {
    // PowerShell hands `a,b` to an npm command as `a b`, and names may hold spaces too.
    const ways = name.includes(' ') && !isName(name) ? splittings(name.split(/ +/), isName) : [];
    return ways.length === 1 ? ways[0] : name;
  });
}

/** Up to two ways to cut these words into names, which is enough to tell whether there is just one. */
function splittings(words: string[], isName: (name: string) => boolean): string[][] {
  const waysTo: string[][][] = [[[]]];
  for (let end = 1; end <= words.length; end++) {
    const ways = waysTo.flatMap((before, start) => {
      const name = words.slice(start, end).join(' ');
      return before.length > 0 && isName(name) ? before.map((names) => [...names, name]) : [];
    });
    waysTo.push(ways.slice(0, 2));
  }
  return waysTo[words.length];
}

/** As `findLines`, but undefined where that would refuse. */
export function linesNamed(capture: Pick<Capture, 'signals'>, name: string): Line[] | undefined {
  try {
    return findLines(capture, name, '');
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Puts together again the names that hold a comma. */
function rejoined({ signals }: Capture, pieces: string[]): string[] {
  const plain = (name: string): string => name.replace(/\s*,\s*/g, ',');
  const paths = signals.length > LIMITS.csvColumns ? [] : signals.map(pathOf).filter((path) => path.includes(','));
  const names: string[] = [];
  for (let at = 0; at < pieces.length;) {
    const rest = `${pieces.slice(at).join(',')},`;
    const path = best(
      paths.filter((it) => rest.startsWith(plain(it)) && /^(\[-?\d+(:-?\d+)?\])?,/.test(rest.slice(plain(it).length))),
      ({ length }) => length,
    ) as string | undefined;
    const whole =
      path === undefined || pieces[at].includes(',') ? undefined : path + rest.slice(plain(path).length).split(',')[0];
    names.push(whole ?? pieces[at]);
    at += whole?.split(',').length ?? 1;
  }
  return names;
}

/** A wire, a bus, a bit or a slice of one, or the stem of numbered wires. Lines come by rising label. */
export function findLines(capture: Pick<Capture, 'signals'>, wanted: string, flag: string): Line[] {
  const { signals } = capture;
  const all = range(signals.length).filter((signal) => signals[signal].partOf === undefined);
  const one = (name: string): number | undefined => {
    const named = matching(all, (signal) => signals[signal].names.map(({ path }) => path), name);
    const found = named.length > 0 || !name.includes('@') ? named : all.filter((signal) => aliasOf(signal) === name);
    if (found.length > 1) {
      const choices = listSome(found.map((signal) => pathOf(signals[signal])));
      throw new InputError(`${flag} ${quote(wanted)} fits several signals; name one in full: ${choices}`);
    }
    if (found.length === 1 && !signals[found[0]].logic) {
      throw new InputError(
        `${flag} ${quote(wanted)} holds ${signals[found[0]].holds ?? 'text'}, not logic levels; name another`,
      );
    }
    return found[0];
  };

  const name = wanted.trim().replace(/^\\/, '').replaceAll(' [', '[');
  const whole = all.find((signal) => pathOf(signals[signal]) === wanted && signals[signal].logic) ?? one(name);
  if (whole !== undefined) return linesOf(capture, whole);
  const { path, range: bounds } = parseSignalName(name.replace(/\[(-?\d+)\]$/, '[$1:$1]'));
  const bus = bounds && one(path);
  if (bounds && bus !== undefined) {
    const within = (label: number): boolean => label >= Math.min(...bounds) && label <= Math.max(...bounds);
    const lines = linesOf(capture, bus).filter(({ signal, bit }) => within(bitLabel(signals[signal], bit)));
    if (lines.length === Math.abs(bounds[0] - bounds[1]) + 1) return lines;
    throw new InputError(`${flag} ${quote(wanted)}: pick bits that the bus has (${signals[bus].width})`);
  }
  const stems = [
    ...families(
      capture,
      all.filter((signal) => signals[signal].logic && signals[signal].width === 1),
    ),
  ];
  const [family, another] = matching(stems, ([stem]) => [stem.replace(/[_ []?#\]?/, '')], path);
  if (family && !another) return family[1];
  throw new InputError(`${flag}: no signal is named ${quote(wanted)}; the capture has: ${describeSignals(capture)}`);
}
