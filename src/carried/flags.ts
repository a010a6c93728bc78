/** The flags that a cut carries, so that its few samples are read as the whole capture was. */
import { type CutState, damagedCut } from '../cut-state.js';
import { OPTIONS } from '../option-table.js';
import { CONVENTIONS, type DecodeOptions } from '../options.js';
import { flagOf } from '../values.js';

/** These name or describe the same signals, so a user who gives one has replaced them all. */
const WIRING = /^(clock|valid|tx|rx|link|invert|edge|deglitch|tracking|delay|[tr]x(Edge|Deglitch|Tracking|Delay))$/;

/** Whether these flags leave a cut's packets to be read just as its original's were. */
export function readsAsOriginal(options: DecodeOptions): boolean {
  const changesReading = (name: string): boolean =>
    WIRING.test(name) || name === 'readsInFlight' || (name in CONVENTIONS && name !== 'endian');
  return !Object.entries(options).some(([name, value]) => value !== undefined && changesReading(name));
}

/** The user's own flags come first. */
export function withCarriedFlags<T extends DecodeOptions>(options: T, cut: CutState | undefined): T {
  if (!cut) return options;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const isRewired = given.some(([name]) => WIRING.test(name));
  const carried = Object.entries(OPTIONS).flatMap(([name, { kind }]) => {
    const text = cut.flags[flagOf(name).slice('--'.length)] as string | undefined;
    if (text === undefined || (isRewired && WIRING.test(name))) return [];
    const value = kind.read(text);
    if (!kind.accepts(value)) throw damagedCut();
    return [[name, value] as const];
  });
  return Object.fromEntries([...carried, ...given]) as T;
}
