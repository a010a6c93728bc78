import { checkScenario } from './checks.js';
import { diceOf } from './dice.js';
import { linkScenario } from './links.js';
import { mapScenario } from './maps.js';
import { pairingScenario } from './pairing.js';
import { timingScenario } from './timing.js';

export const FAMILIES = {
  link: linkScenario,
  pairing: pairingScenario,
  check: checkScenario,
  map: mapScenario,
  timing: timingScenario,
};

/** Gives the `line` that is recorded, and the `details` behind it. */
export const play = (family, seed) => FAMILIES[family](diceOf(seed));
