/** Judges lines that do not decode: a faulty pin, or a whole direction. Such lines carry no packet, so the other end shows whether the fault is real. */
import { opposite } from '../../../model/places.js';
import { type Case, isHeard, type Judge, type Judgement } from '../case.js';
import { sequelsOf, type Story } from '../story.js';

/** What the other direction shows of the end that receives these lines. */
function receiverOf(found: Case, story: Story): 'suffers' | 'carries-on' | 'unseen' {
  const { dir, isOutlived } = story.root;
  if (dir === null) return 'unseen';
  const peer = opposite(dir);
  const hasProtested = sequelsOf([story], 'complaint', 'error-bit', 'restart', 'down').length > 0;
  if (hasProtested || story.reaction === 'restarted' || found.calling[peer]) return 'suffers';
  const sendsOn = isHeard(found, dir)
    ? isOutlived
    : Object.keys(found.summary.directions[peer].transactions).length > 0;
  return sendsOn ? 'carries-on' : 'unseen';
}

function judgeLines(found: Case, story: Story, isProven: boolean): Judgement {
  const { dir, first } = story.root;
  const { recorder } = found;
  const receiver = receiverOf(found, story);
  const lines = isProven ? first.signals!.join(' and ') : `the ${dir ?? "link's"} lines`;
  const ofProbe = `Check the ${isProven ? 'probe' : 'probes'} on ${lines}`;
  const ofLink =
    recorder === 'simulator' ? `Check what drives ${lines}` : `Check the traces and the joints of ${lines}`;
  const judgement = (cause: Judgement['cause'], opening: string, advice: string): Judgement => ({
    cause,
    stories: [story],
    seen: `${opening}: ${first.message}`,
    advice,
    told: ['symbol', 'undecoded', 'packet'],
  });
  const fault = isProven ? `A pin of ${dir} is faulty` : `What is sent on ${dir} does not decode`;
  if (receiver === 'suffers') return judgement('link', `${fault}, and the other end suffers from it`, ofLink);
  if (recorder !== 'analyzer')
    return isProven
      ? judgement('link', fault, ofLink)
      : judgement('unknown', `A part of ${dir ?? 'the link'} was not decoded`, ofLink);
  if (receiver === 'carries-on')
    return judgement(
      'capture',
      `The fault is most likely a probe's, since ${opposite(dir!)} goes on sending packets and never complains`,
      ofProbe,
    );
  const open = 'The capture does not show whether the link or only the probe has this fault';
  return judgement('unknown', open, `${ofProbe}, and then the board`);
}

export const judgePins: Judge = (stories, found) => stories.map((story) => judgeLines(found, story, true));
export const judgeUndecoded: Judge = (stories, found) => stories.map((story) => judgeLines(found, story, false));
