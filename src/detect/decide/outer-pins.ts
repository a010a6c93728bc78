/** A tap inside a design can decode well while its pins do not. */
import { dataNames } from '../../line/plan/line-names.js';
import { carriesWords, signalsOf, type Wiring } from '../../line/wire/wiring.js';
import type { Finding } from '../../model/findings.js';
import { MOST_PINS } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import { listSome } from '../../model/units.js';
import type { Signal } from '../../read/capture/capture.js';
import { isSound } from '../evidence/grade.js';
import { depthOf, directionHint } from '../evidence/names.js';
import type { Search } from '../search/search.js';

const PIN_NAME = /(?:[tr]xd(?![a-z])|pin|pad|serial)[^./|]*$|vlynq_?[tr]x[^a-z]*$/i;
/** A lone wire of such a name may be a UART's. A link's pin changes at least this often for each change of its words. */
const LEAST_PACE = 0.5;

const mayBePin = (signal: Signal, dir: Direction): boolean => {
  const [{ path }] = signal.names;
  return (
    signal.logic &&
    signal.width < MOST_PINS + Number(/vlynq/i.test(path)) &&
    PIN_NAME.test(path) &&
    directionHint(signal) === dir
  );
};

/** Whether the signal's name alone says that it is one of this direction's pins. */
export const isNamedAsPin = (signal: Signal, dir: Direction): boolean =>
  mayBePin(signal, dir) && (/vlynq|\d\W?$/i.test(signal.names[0].path) || signal.width > 1);

export function outerPinsWarning({ survey, candidates, given }: Search, wiring: Wiring, dir: Direction): Finding[] {
  if (!carriesWords(wiring) || given[dir]) return [];
  const { signals } = survey.capture;
  const tap = wiring.lines[0].signal;
  const isPin = (signal: number): boolean => {
    const keepsPace = survey.changesOf(signal) > LEAST_PACE * survey.changesOf(tap);
    const isLikely = isNamedAsPin(signals[signal], dir) || (keepsPace && mayBePin(signals[signal], dir));
    return isLikely && depthOf(signals[signal]) <= depthOf(signals[tap]) && !signalsOf(wiring).includes(signal);
  };
  const named = [...signals.keys()].filter(isPin);
  const outermost = Math.min(...named.map((signal) => depthOf(signals[signal])));
  const pins = named.filter((signal) => depthOf(signals[signal]) === outermost);
  const decodes = candidates.all.some(
    (it) => isSound(it) && it.wiring.lines.some(({ signal }) => pins.includes(signal)),
  );
  if (pins.length === 0 || decodes) return [];
  const names = pins.map((signal) => signals[signal].names[0].path);
  const message = `${listSome(names)} should be the ${dir} pins, but do not decode as ${dataNames(survey.capture, wiring).join(',')} does; what is shown is from inside the design, and may not be what was sent`;
  return [{ code: 'pins-disagree', message, signals: names, dir }];
}
