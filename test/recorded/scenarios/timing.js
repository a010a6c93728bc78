// Measurements of a clock and its pins, on both sides of each bound by which the timing is judged.
import { timingVerdict } from '../../../src/analysis/verdict/timing-verdict.js';
import { range } from '../../../src/model/arrays.js';
import { digestOf } from './dice.js';

/** The period is 100 ns, so each time is also a percentage. */
export function timingScenario(dice) {
  const usually = (value, ...others) => (dice.chance(0.6) ? value : dice.pick(others));
  const missedPulses = usually(0, 0, 1, 3);
  const clock = {
    name: usually('clk', 'clk', null),
    frequency: usually(1e7, 1e7, 1e7, null),
    samplesPerClock: usually(20, 2, 2.05, 3, 3.95, 5, null),
    duty: usually(0.5, 0.1, 0.25, 0.3, 0.8, null),
    resolution: usually(null, 5, 30),
    edge: usually('rising', 'falling'),
    missedPulses,
    glitches: missedPulses + usually(0, 0, 1, 2, 3),
    cycles: usually(undefined, undefined, 500),
    severalRates: usually(undefined, undefined, true),
  };
  const pins = range(1 + dice.below(2)).map((pin) => ({
    name: `d${pin}`,
    glitches: usually(0, 0, 1),
    delay: usually(20, 90, 95),
    eye: usually(0.9, 0.1, 0.35, 0.4, null),
    setup: usually(50, -30, 0, 5, 10, null),
    hold: usually(30, 5, 10, null),
    riseLag: usually(0, 15, 20, -20, null),
  }));
  const problems = range(usually(0, 1, 2)).map(() => ({ cause: dice.pick(['link', 'capture']), message: 'It is so.' }));
  const summary = { problems, errors: dice.below(2), findings: usually({}, { 'low-sample-rate': 1 }) };
  const result = timingVerdict([clock, ...pins], { cause: 'none' }, dice.sometimes(0.9, summary), dice.chance(0.2));
  return { line: `${result.headline} ${result.advice.length} notes; ${digestOf(result)}`, details: result };
}
