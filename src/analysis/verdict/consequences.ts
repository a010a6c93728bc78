/** What each class of finding can lead to, and how soon. docs/findings.md gives the same in words. */
import type { FindingClass } from '../../model/findings.js';
import { type Direction, opposite } from '../../model/places.js';
import type { Incident } from './incident.js';

export interface Lead {
  /** Symbols from the end of the cause to the start of the effect. */
  within: number;
  /** The effect's direction, beside the cause's. By default it may be either. */
  side?: 'same' | 'other';
  onlyIf?: (cause: Incident) => boolean;
}

export type Leads = Partial<Record<FindingClass, Lead>>;

/** A cause that lasts explains its effects wherever they are, even before it was first noticed. */
export const ANYWHERE = Infinity;
/** The time for a packet to cross the link, or for a fault to show in the packet around it. */
const AT_ONCE = 64;
/** A read that is left unanswered, or a response with no read, is put down to damage within this many symbols. */
const SOON = 256;
/** An end may take this long to send /E/. */
const TO_COMPLAIN = 512;
/** A restart that comes later than this after a complaint is not put down to it. */
const TO_GIVE_UP = 1024;
/** An end may wait out the link timeout, which is at most this long, before it initialises again. */
const TO_TIME_OUT = 4096;

const COMPLAINTS: Leads = {
  complaint: { within: TO_COMPLAIN, side: 'same' },
  'error-bit': { within: TO_TIME_OUT, side: 'same' },
};

const OF_DAMAGE: Leads = {
  ...COMPLAINTS,
  packet: { within: AT_ONCE, side: 'same' },
  bus: { within: SOON },
  hang: { within: SOON, side: 'other', onlyIf: ({ isRun }) => isRun },
  loss: { within: 0 },
  restart: { within: TO_TIME_OUT },
};

/** All that a link shows as it goes down. */
const OF_GOING_DOWN: Leads = {
  symbol: { within: AT_ONCE },
  packet: { within: AT_ONCE },
  complaint: { within: AT_ONCE },
  hang: { within: AT_ONCE },
  bus: { within: SOON },
  down: { within: TO_TIME_OUT },
};

export const LEADS_TO: Record<FindingClass, Leads> = {
  pin: {
    symbol: { within: ANYWHERE, side: 'same' },
    undecoded: { within: ANYWHERE, side: 'same' },
    packet: { within: ANYWHERE, side: 'same' },
    complaint: { within: ANYWHERE, side: 'same' },
    restart: { within: TO_TIME_OUT },
    down: { within: TO_TIME_OUT },
  },
  misreading: { packet: { within: ANYWHERE }, bus: { within: ANYWHERE } },
  loss: { ...OF_GOING_DOWN, restart: { within: TO_TIME_OUT } },
  link: { symbol: { within: SOON }, restart: { within: TO_TIME_OUT } },
  symbol: OF_DAMAGE,
  down: { undecoded: { within: ANYWHERE } },
  undecoded: OF_DAMAGE,
  hang: { hang: { within: 0 }, link: { within: 0 }, loss: { within: 0 }, restart: { within: 0 } },
  bus: {},
  packet: { ...COMPLAINTS, bus: { within: SOON }, hang: { within: 0 }, breach: { within: 0, side: 'same' } },
  breach: {
    ...COMPLAINTS,
    hang: { within: AT_ONCE, side: 'same', onlyIf: ({ first }) => first.severity === 'error' },
    down: { within: TO_TIME_OUT },
  },
  rejection: COMPLAINTS,
  complaint: {
    ...COMPLAINTS,
    bus: { within: SOON },
    hang: { within: 0, side: 'same', onlyIf: ({ isFaint }) => !isFaint },
    restart: { within: TO_GIVE_UP },
  },
  restart: { ...OF_GOING_DOWN, loss: { within: 0 }, restart: { within: 0 } },
  'error-bit': {},
  ambiguity: {},
  sampling: {},
  file: {},
  remark: {},
};

export function isOnSide({ side }: Lead, cause: Direction | null, effect: Direction | null): boolean {
  return !side || cause === null || effect === null || effect === (side === 'same' ? cause : opposite(cause));
}

/** The longest that any effect may come after its cause. */
export const REACH = TO_TIME_OUT;
