// Opens each output in the real tool that reads it. .ci/run installs them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { byDirection, content, synth } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';
import { FIXTURES } from '../support/dialects.js';

const file = scratch();
const tool = (name, ...args) => execFileSync(name, args, { encoding: 'utf8', stdio: 'pipe' });

test.each([
  ['samples/noisy-pin.vcd', /^sDAMAGED/m],
  [file('negative.csv', FIXTURES['Saleae 2'][2]), /^#9600000\n(.*\n)*swrite\\040/m],
  [file('untimed.csv', FIXTURES['Vivado ILA'][2]), /^#24\n(.*\n)*swrite\\040/m],
])("GTKWave's vcd2fst keeps the VCD of %s", (capture, expected) => {
  cli([capture, '-o', file('view.vcd')]);
  tool('vcd2fst', file('view.vcd'), file('view.fst'));
  expect(tool('fst2vcd', file('view.fst')).replaceAll('\\x20', '\\040')).toMatch(expected);
});

test.each(['srzip', 'csv', 'csv:time=true:dedup=true:label=channel', 'vcd'])(
  "sigrok-cli's own %s export decodes",
  (format) => {
    const { text, sent } = synth('random 20', { pins: { tx: 2, rx: 3 } });
    tool('sigrok-cli', '-I', 'vcd:downsample=1000', '-i', file('source.vcd', text), '-o', file('source.sr'));
    tool('sigrok-cli', '-i', file('source.sr'), '-O', format, '-o', file(`${format}.export`));
    const records = jsonLines(cli(['--json'], { input: readFileSync(file(`${format}.export`)) }).stdout);
    expect(byDirection(records.filter(({ type }) => type === 'transaction')).map(content)).toEqual(sent.map(content));
    expect(records.at(-1).directions.tx.clockHz).toBe(100e6);
  },
);

describe('the HTML report in Chromium', () => {
  let browser;
  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update', '--disable-quic'];
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? tool('which', 'chromium').trim(), args });
  });
  afterAll(() => browser.close());

  async function open(capture, ...flags) {
    expect(cli([capture, '-o', file('report.html'), ...flags]).status).toBe(0);
    const page = await (await browser.newContext({ offline: true })).newPage();
    const trouble = [];
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => message.type() === 'error' && trouble.push(message.text()));
    page.on('request', (request) => request.url().startsWith('file:') || trouble.push(request.url()));
    await page.goto(pathToFileURL(file('report.html')).href);
    return { page, trouble };
  }

  test('leads with the verdict, searches, zooms and links into the table', async () => {
    const { page, trouble } = await open('samples/noisy-pin.vcd');
    expect(await page.locator('body > :first-child h1').textContent()).toMatch(
      /^The errors are most likely the capture's.*rxd2/,
    );
    expect(await page.locator('#findings').textContent()).toMatch('errors concentrate on link.vlynq_rxd2');
    expect(await page.locator('canvas').count()).toBe(3);

    await page.fill('#search', 'rx damaged');
    const rows = await page.locator('#transactions tr').allTextContents();
    expect([rows.length > 0, rows.every((row) => row.includes('damaged'))]).toEqual([true, true]);

    const plot = page.locator('#timeline .u-over').first();
    const pick = async (share) => {
      await plot.click({ position: { x: (await plot.boundingBox()).width * share, y: 20 } });
      return parseFloat(await page.locator('.selected td').first().textContent());
    };
    const late = await pick(0.9);
    const { width } = await plot.boundingBox();
    await plot.dragTo(plot, {
      sourcePosition: { x: width * 0.1, y: 20 },
      targetPosition: { x: width * 0.3, y: 20 },
      steps: 4,
    });
    expect(await pick(0.9)).toBeLessThan(late / 2);
    expect(trouble).toEqual([]);
  });

  test('a row in trouble opens to its packets', async () => {
    const { page, trouble } = await open('samples/noisy-pin.vcd');
    await page.fill('#search', 'damaged');
    await page.locator('#transactions tr').first().click();
    expect(await page.locator('tr.detail').textContent()).toMatch(
      /request on tx.*response on rx.*no code group.*doubt:/s,
    );
    expect(trouble).toEqual([]);
  });

  test('a poll is one row, which opens', async () => {
    const { page, trouble } = await open(
      file('poll.vcd', synth(`${'tx read 0xf0 0\n'.repeat(30)}tx read 0xf0 1`).text),
    );
    const rows = page.locator('#transactions tr');
    expect(await rows.allTextContents()).toEqual([
      expect.stringMatching('30 times'),
      expect.stringMatching('00000001'),
    ]);
    await rows.first().click();
    expect([await rows.count(), trouble]).toEqual([32, []]);
  });

  test('the headline tells a poor capture from a faulty link, and a mismatch leads', async () => {
    const headline = async (capture) => (await open(capture)).page.locator('h1').textContent();
    expect(await headline('samples/ringing-clock.csv')).toBe(
      'No errors found. Glitches were filtered out, and did no harm.',
    );
    expect(await headline('test/captures/unlike-count.csv.gz')).toMatch(/do not fit/);
  });

  test('a name that is markup stays text', async () => {
    const markup = '</script><img/src=x/onerror=window.hit=1><!--';
    const capture = file('markup.vcd', synth('tx write 0 1').text.replaceAll('vlynq_txd', `${markup}tx`));
    const { page, trouble } = await open(capture, '--map', file('map', `${markup},0,4`));
    expect(await page.evaluate(() => [window.hit, document.images.length])).toEqual([undefined, 0]);
    expect(await page.locator('#transactions td').last().textContent()).toBe(markup);
    expect([await page.locator('main').textContent(), trouble]).toEqual([expect.stringContaining(`${markup}tx0`), []]);
  });

  test('100,000 rows can be searched, and the rest are owned up to', async () => {
    const { page, trouble } = await open(
      file('long.csv', synth('gap 0\ntx write 0 1 times=100010', { format: 'csv', symbols: true }).text),
    );
    await page.fill('#search', '0x00061a7c');
    expect(await page.locator('#count').textContent()).toBe('1 to 1 of 1');
    expect([await page.locator('.notice').textContent(), trouble]).toEqual([
      expect.stringMatching('10 transactions left out'),
      [],
    ]);
  });
});
