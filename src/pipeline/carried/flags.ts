/** The flags that a cut carries, so that its few samples are read as the whole capture was. */
import { linesNamed } from '../../detect/evidence/names.js';
import { type CutState, damagedCut } from '../../model/cut-state.js';
import { OPTIONS } from '../../model/option-table.js';
import { type ConventionName, CONVENTIONS, type DecodeOptions, withDefaults } from '../../model/options.js';
import { DIRECTIONS } from '../../model/places.js';
import { flagOf } from '../../model/values.js';
import { wiresNamed } from '../../read/capture/capture.js';

/** These name or describe the same signals, so a user who gives one has replaced them all. */
const WIRING = /^(clock|valid|tx|rx|link|invert|edge|deglitch|tracking|delay|[tr]x(Edge|Deglitch|Tracking|Delay))$/;

const textOf = (cut: CutState, name: string): string | undefined => cut.flags[flagOf(name).slice('--'.length)];

/** Whether a flag picks out the same lines as the cut's own, under whatever name. */
function namesSameLines(cut: CutState, name: string, given: string[]): boolean {
  const listed = (flag: string): string[] =>
    textOf(cut, flag)
      ?.split(',')
      .filter((it) => it !== 'none') ?? [];
  const all = ['clock', 'valid', 'tx', 'rx'].flatMap(listed);
  const signals = wiresNamed(all);
  const own = listed(name);
  const picked = given
    .filter((it) => it !== 'none')
    .flatMap((it) => {
      if (name === 'invert' && ['tx', 'rx', 'all'].includes(it))
        return it === 'all' ? [...listed('tx'), ...listed('rx')] : listed(it);
      return linesNamed({ signals }, it)?.map(({ signal }) => all[signal]) ?? [it];
    });
  // A bus or a stem leaves the order to the evidence, as the original did.
  const isOrdered = given.length > 1 && name !== 'invert';
  return isOrdered ? picked.join() === own.join() : picked.sort().join() === own.sort().join();
}

/** Whether the flag only says what the cut carries, or what holds anyway. */
function changesNothing(cut: CutState, name: string, value: unknown): boolean {
  if (/^(clock|valid|tx|rx|invert)$/.test(name)) return namesSameLines(cut, name, [value as string | string[]].flat());
  if (name === 'link') return value === 1;
  const [, dir, setting] = /^([tr]x)?(edge|deglitch|tracking|delay)$/i.exec(name) ?? [];
  const { kind } = OPTIONS[name as keyof DecodeOptions];
  const isSame = (text = ''): boolean => JSON.stringify(kind.read(text)) === JSON.stringify(value);
  if (!setting)
    return isSame(textOf(cut, name) ?? (name in CONVENTIONS ? String(withDefaults({})[name as ConventionName]) : ''));
  const flag = setting.toLowerCase();
  return (dir ? [dir] : DIRECTIONS).every(
    (it) => textOf(cut, it) === 'none' || isSame(cut.flags[`${it}-${flag}`] ?? cut.flags[flag] ?? 'off'),
  );
}

/** The names of the user's flags that make the cut's packets read otherwise than its original's. */
function changedReadings(options: DecodeOptions, cut: CutState): string[] {
  const affectsReading = (name: string): boolean =>
    WIRING.test(name) || name === 'readsInFlight' || (name in CONVENTIONS && name !== 'endian');
  return Object.entries(options).flatMap(([name, value]) =>
    value !== undefined && affectsReading(name) && !changesNothing(cut, name, value) ? name : [],
  );
}

export const readsAsOriginal = (options: DecodeOptions, cut: CutState): boolean =>
  changedReadings(options, cut).length === 0;

/** The user's own flags come first. */
export function withCarriedFlags<T extends DecodeOptions>(options: T, cut: CutState | undefined): T {
  if (!cut) return options;
  const isRewired = changedReadings(options, cut).some((name) => WIRING.test(name));
  const given = Object.entries(options).filter(
    ([name, value]) => value !== undefined && (isRewired || !WIRING.test(name)),
  );
  const carried = Object.entries(OPTIONS).flatMap(([name, { kind }]) => {
    const text = textOf(cut, name);
    if (text === undefined || (isRewired && WIRING.test(name))) return [];
    const value = kind.read(text);
    if (!kind.accepts(value)) throw damagedCut();
    return [[name, value] as const];
  });
  return Object.fromEntries([...carried, ...given]) as T;
}
