// Uses the HTML report in real browsers. .ci/run installs them.
import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { launch } from 'puppeteer-core';
import { synth } from '../support/captures.js';
import { cli, jsonLines, scratch } from '../support/cli.js';

const file = scratch();
const pathOf = (program) => execFileSync('which', [program], { encoding: 'utf8' }).trim();
const NOISY = 'samples/noisy-pin.vcd';
const POLL = `${'tx read 0xf0 0\n'.repeat(150)}tx read 0xf0 1 latency=900\ntx write 0xe8 1 2 3`;

const BROWSERS = {
  Chromium: () =>
    launch({
      executablePath: process.env.CHROMIUM ?? pathOf('chromium'),
      args: ['--no-sandbox', '--disable-background-networking', '--disable-component-update', '--disable-quic'],
    }),
  Firefox: () => launch({ browser: 'firefox', executablePath: process.env.FIREFOX ?? pathOf('firefox-esr') }),
};

const textsOf = (page, selector) => page.$$eval(selector, (all) => all.map((it) => it.textContent));
const textOf = async (page, selector) => (await textsOf(page, selector))[0];

async function fill(page, selector, text) {
  await page.$eval(selector, (field) => field.select());
  await page.type(selector, text);
}

describe.each(Object.keys(BROWSERS))('in %s', (name) => {
  let browser;
  let trouble;
  let reports = 0;
  beforeAll(async () => (browser = await BROWSERS[name]()));
  afterAll(() => browser?.close());
  beforeEach(() => void (trouble = []));
  afterEach(() => expect(trouble).toEqual([]));

  async function open(capture, flags = [], width = 1200) {
    const path = file(`${name}-${reports++}.html`);
    expect(cli([capture, '-o', path, ...flags]).status).toBe(0);
    const page = await browser.newPage();
    await page.setViewport({ width, height: 1400 });
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => message.type() === 'error' && trouble.push(message.text()));
    page.on('request', (request) => /^(file|data):/.test(request.url()) || trouble.push(request.url()));
    await page.goto(pathToFileURL(path).href);
    return page;
  }
  const openScript = (script, settings) => open(file(`${reports}.capture`, synth(script, settings).text));
  const rowsOf = (page) => textsOf(page, '#transactions tr');
  const timesOf = async (page) => (await textsOf(page, '#transactions tr[data-key] td:first-child')).map(parseFloat);
  const countOf = (page) => textOf(page, '#count');

  async function zoom(page, from, to) {
    const { x, y, width } = await (await page.$('#timeline .u-over')).boundingBox();
    await page.mouse.move(x + from * width, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + to * width, y + 20, { steps: 4 });
    await page.mouse.up();
  }

  test('it leads with the verdict, and lists findings and events', async () => {
    const page = await open(NOISY);
    expect(await textOf(page, 'body > :first-child h1')).toMatch(/^The errors are most likely the capture's.*rxd2/);
    expect(await textOf(page, '#findings')).toMatch('errors concentrate on link.vlynq_rxd2');
    expect(await textOf(page, '#notices')).toMatch(/lock-gained[^]*invalid-code/);
    expect(await textOf(page, '#timing')).toMatch(/capture is poor.*Check the probe on/);
  });

  test('the page and the command line give the same answer for the same filters', async () => {
    const page = await open(NOISY);
    for (const [id, flag, text] of [
      ['touches', '--touches', '0x040756f0'],
      ['address', '--address', 'INTSTATCLR'],
      ['data-filter', '--data', '3xxxxxxx'],
      ['minLatency', '--min-latency', '700ns'],
      ['to', '--to', '6us'],
    ]) {
      await fill(page, `#${id}`, text);
      const kept = jsonLines(cli([NOISY, '--json', flag, text]).stdout).filter(({ type }) => type === 'transaction');
      expect([flag, await timesOf(page)]).toEqual([flag, kept.map(({ time }) => time / 1000)]);
      await page.click('#reset');
    }
  });

  test('a zoom narrows the table and reaches into a run, and Back, a double-click and the button undo it', async () => {
    const page = await openScript(POLL);
    const whole = await rowsOf(page);
    expect(whole).toEqual([
      expect.stringMatching('150 times'),
      expect.stringMatching('00000001'),
      expect.stringMatching('write'),
    ]);
    const undoings = [
      () => page.evaluate(() => history.back()),
      () => page.click('#timeline .u-over', { count: 2 }),
      () => page.click('#reset-zoom'),
    ];
    for (const undo of undoings) {
      await zoom(page, 0.1, 0.2);
      expect((await rowsOf(page)).length).toBeGreaterThan(10);
      expect(await page.evaluate(() => location.hash)).toMatch(/from=.*to=/);
      await undo();
      await page.waitForFunction(() => !location.hash.includes('from='));
      expect((await rowsOf(page))[0]).toBe(whole[0]);
      await page.click('#reset');
    }
  });

  test('a search for an address finds all that covers it, and the fragment keeps the view', async () => {
    const page = await openScript(POLL);
    await fill(page, '#search', '0xf0');
    expect(await countOf(page)).toBe('1 to 100 of 152');
    await page.evaluate(() => (document.getElementById('scroller').scrollTop = 500));
    await page.click('#next');
    expect(await page.evaluate(() => document.getElementById('scroller').scrollTop)).toBe(0);
    await page.reload();
    expect([await page.$eval('#search', ({ value }) => value), await countOf(page)]).toEqual([
      '0xf0',
      '101 to 152 of 152',
    ]);
  });

  test('a button leads to the slowest read, and columns sort', async () => {
    const page = await openScript(POLL);
    await page.click('#slowest');
    expect(await textOf(page, '.selected')).toMatch(/22\.\d+ us00000001/);
    await page.click('#columns th:nth-child(5) button');
    expect((await rowsOf(page))[0]).toMatch('write');
  });

  test("a finding in a response leads to its read, and not to the other direction's write", async () => {
    const page = await openScript('tx read 0x100 length=64 nowait\nidle 30\ntx write 0x200 1\nrx flip 100\nidle 200');
    await page.click('#findings a');
    expect(await textOf(page, '.selected')).toMatch(/txread0x00000100.*damaged/);
    expect(await textOf(page, 'tr.detail')).toMatch(/request on tx.*response on rx/s);
  });

  test('the keyboard opens a run, and keeps its place', async () => {
    const page = await openScript(POLL);
    await page.focus('#transactions tr');
    for (const key of ['Enter', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
    expect(await page.evaluate(() => document.activeElement.className)).toBe('ok selected');
    expect(await countOf(page)).toBe('1 to 100 of 153 lines, for 152 transactions');
  });

  test("a report with filters says so, and still has the link's load and errors", async () => {
    const [whole, filtered] = [await open(NOISY), await open(NOISY, ['--kind', 'write'])];
    expect(await textOf(filtered, '.notice')).toMatch(/made with --kind write, which keeps \d+ of 68/);
    for (const id of ['#data', '#notices']) expect(await textOf(filtered, id)).toBe(await textOf(whole, id));
  });

  test('it fits a phone', async () => {
    const page = await open(NOISY, [], 360);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  });

  test('a name that is markup stays text', async () => {
    const markup = '</script><img/src=x/onerror=window.hit=1><!--';
    const capture = file('markup.vcd', synth('tx write 0 1').text.replaceAll('vlynq_txd', `${markup}tx`));
    const page = await open(capture, ['--map', file('map', `${markup},0,4`)]);
    expect(await page.evaluate(() => [window.hit ?? null, document.images.length])).toEqual([null, 0]);
    expect(await textOf(page, '#transactions td:last-child')).toBe(markup);
    expect(await textOf(page, 'main')).toContain(`${markup}tx0`);
  });

  if (name !== 'Chromium') return;

  test('it has a dark theme', async () => {
    const page = await open(NOISY);
    await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'dark' }]);
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(13, 17, 23)');
  });

  test('the headline tells a poor capture from a faulty link, and a mismatch leads', async () => {
    const headline = async (capture) => textOf(await open(capture), 'h1');
    expect(await headline('samples/ringing-clock.csv')).toBe(
      'No errors found. Glitches were filtered out, and did no harm.',
    );
    expect(await headline('test/captures/unlike-count.csv.gz')).toMatch(/do not fit/);
  });

  test('past 100,000 rows, it keeps what led up to a hang, and owns up to the rest', async () => {
    const script = 'gap 0\ntx write 0 1 times=103000\ntx write 0x77777770 1\ntx read 0x500 1 unanswered\nidle 1500';
    const page = await openScript(script, { format: 'csv', symbols: true });
    for (const address of ['0x61a7c', '0x77777770']) {
      await fill(page, '#search', address);
      expect(await countOf(page)).toBe('1 to 1 of 1');
    }
    expect(await textOf(page, '.notice')).toMatch(/^2951 transactions left out/);
  });
});
