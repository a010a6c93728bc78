/** Lines that are named for a direction must carry it. Detection leaves out those that do not, and decodes the rest. */

import { CORE_FINDINGS, isOfClass } from '../../model/findings.js';
import type { LeftOut } from '../../model/liberties.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../../model/places.js';
import { listSome } from '../../model/units.js';
import { ANY_LOSS, defineRule } from './rule.js';

interface State {
  /** By direction. `isReplaced`: the direction was found on other lines, such as a copy inside the design. */
  leftOut: Record<Direction, (LeftOut & { isReplaced: boolean }) | null>;
  hasTalked: Record<Direction, boolean>;
  /** Another finding already says what those lines do. */
  isUnreadable: boolean;
  isNotUp: boolean;
}

const findings = {
  'direction-silent': {
    severity: 'warning',
    class: 'undecoded',
    hides: 'part',
    facts: ['signals'],
    edition: 2,
    basis: 'Section A.2.1: an end that has nothing to send sends idle',
    usualCause: 'That end is in reset or does not drive its pins, or its probes are not connected.',
  },
  'pins-disagree': { ...CORE_FINDINGS['pins-disagree'], basis: "The signals' own names" },
} as const;

export const directionSilent = defineRule({
  findings,
  start: (): State => ({
    leftOut: perDirection(() => null),
    hasTalked: perDirection(() => false),
    isUnreadable: false,
    isNotUp: false,
  }),
  survives: ANY_LOSS,
  judgesWholeCapture: true,
  on: {
    'left-out'({ dir, leftOut, isReplaced }, state) {
      state.leftOut[dir] = { ...leftOut, isReplaced };
    },
    liberties({ dir }, state) {
      if (!state.leftOut[dir]?.isReplaced) state.leftOut[dir] = null;
    },
    'init-set'({ at }, { hasTalked }) {
      hasTalked[at.dir] = true;
    },
    transaction({ dir }, { hasTalked }) {
      hasTalked[dir] = true;
    },
    diagnostic(record, state) {
      state.isUnreadable ||= isOfClass(record, 'undecoded') && record.signals !== undefined;
      state.isNotUp ||= isOfClass(record, 'down');
    },
    end(_, { leftOut, hasTalked, isUnreadable, isNotUp }, context) {
      for (const dir of isUnreadable ? [] : DIRECTIONS) {
        if (!leftOut[dir]) continue;
        const { lines, state, isReplaced } = leftOut[dir];
        const [names, details] = [listSome(lines), { signals: lines }];
        const instead = `what is shown as ${dir} is from other lines, and may not be what was sent`;
        if (state === 'noise' && isReplaced)
          context.report(
            'pins-disagree',
            { dir },
            `${names} should be the ${dir} pins, but do not decode; ${instead}`,
            details,
          );
        if (state === 'noise' || (state === 'flat' && (isNotUp || !hasTalked[opposite(dir)]))) continue;
        const seen = `${names} should carry ${dir}, but ${lines.length > 1 ? 'stay' : 'stays'} ${state === 'flat' ? 'flat' : 'X or Z'}`;
        context.report(
          'direction-silent',
          { dir },
          `${seen}; ${isReplaced ? instead : `if that is meant, give --${dir} none`}`,
          details,
        );
      }
    },
  },
});
