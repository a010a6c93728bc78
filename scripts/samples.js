// Writes the captures in samples/ from their scripts, and their golden files.
import { execFileSync } from 'node:child_process';

const SAMPLES = {
  'traffic.vcd': [],
  'bring-up.csv': ['--pins', '1', '--clock-rate', '50MHz'],
  'deadlock.csv': ['--symbols'],
  'linux-tnetw1130.csv': ['--symbols', '--pins', '1', '--clock-rate', '62.5MHz'],
  'link-down.csv': ['--symbols', '--pins', '1', '--clock-rate', '25MHz'],
  'slow-link.csv': ['--symbols'],
  'bad-trace.vcd': ['--seed', '2'],
  'noisy-pin.vcd': ['--seed', '2'],
  'ringing-clock.csv':
    '--pins 2 --clock-rate 11.5MHz --sample-rate 100MHz --duty 45% --jitter 2ns --delay 20ns --skew 15ns --ringing 5%'.split(
      ' ',
    ),
};
const run = (...args) => execFileSync(process.execPath, ['bin/vlynq-decode.js', ...args], { stdio: 'inherit' });

for (const [name, flags] of Object.entries(SAMPLES)) {
  run('synth', `samples/${name.replace(/\.\w+$/, '.vlynq')}`, '-o', `samples/${name}`, ...flags);
  run('check', '--update', `samples/${name}`);
}
