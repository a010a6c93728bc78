/** Looks for a better way to sample a direction's own pins, once they have given errors. */
import type { DirectionPlan } from '../../line/plan/plan.js';
import { best } from '../../model/arrays.js';
import type { Direction } from '../../model/places.js';
import { Candidate } from '../evidence/candidate.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { suggestsWrongDisparity } from '../evidence/wrong-disparity.js';
import { Search } from '../search/search.js';
import { polaritySource, type Settings } from './find-link.js';
import { pinned } from './pinned-settings.js';

/** The same flipped bits give a few more or fewer bad symbols under another sampler, so it must leave under this share. */
const FEWER_ERRORS = 0.9;

/** The errors began at `trouble`. Where nothing does better, the same wiring comes back, with its polarity judged anew. */
export function retune(
  window: Window,
  settings: Settings,
  dir: Direction,
  plan: DirectionPlan,
  trouble: number,
): DirectionPlan {
  const { given, options, budget } = settings;
  const search = new Search(new Survey(window), given, options, budget);
  const { candidates } = search;
  const current = new Candidate(plan.wiring, window, search.layouts, { provenance: 'given' });
  search.strobes.calibrateAt(trouble);
  const reread =
    current.polarity === 'wrong' || suggestsWrongDisparity(current) ? [candidates.score(plan.wiring, 'given')] : [];
  const tracked = current.bad > 0 ? candidates.compareRecoveries((reread[0] ?? current).wiring, 'given') : [];
  const rival = best([...reread, ...tracked], ({ merit }) => merit) as Candidate | undefined;
  const better = rival && pinned(search, dir, rival);
  const gains =
    better &&
    better.merit > current.merit &&
    (better.bad < FEWER_ERRORS * current.bad || better.packets.fits > current.packets.fits);
  const candidate = gains ? better : current;
  const isTurned = candidate.wiring.lines[0].inverted !== plan.wiring.lines[0].inverted;
  const polarity = plan.polarity === 'assumed' || isTurned ? polaritySource(given, candidate) : plan.polarity;
  return { ...plan, polarity, ...(gains && { wiring: candidate.wiring, period: candidate.period, since: trouble }) };
}
