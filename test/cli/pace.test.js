import { Pace } from '../../src/cli/pace.js';

/** What is said in six seconds of a pipe that gives these bytes in each second, and is waited on for this share. */
function noticesOf(bytesPerSecond, waitingShare, options) {
  const source = { bytesRead: 0, waitedMs: 0 };
  const pace = new Pace(source, options, 0);
  const notices = [];
  for (let time = 100; time <= 6000; time += 100) {
    source.bytesRead += bytesPerSecond / 10;
    source.waitedMs += 100 * waitingShare;
    notices.push(pace.noticeAt(time));
  }
  return notices.filter(Boolean);
}

test('an input that outruns the decoder is mentioned once, with the rate that was held', () => {
  expect(noticesOf(80e6, 0.1, { sampleRate: 100e6, sampleBytes: 2 })).toEqual([
    expect.stringContaining('taken at 100 MS/s, and only 40 MS/s are decoded'),
  ]);
});

test('nothing is said where the decoder keeps up, or where the sender is the slow one', () => {
  expect(noticesOf(24e6, 0.3, { sampleRate: 24e6 })).toEqual([]);
  expect(noticesOf(1e6, 0.9, { sampleRate: 24e6 })).toEqual([]);
});
