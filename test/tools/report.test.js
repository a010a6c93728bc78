// Uses the HTML report in real browsers. .ci/run installs them.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { launch } from 'puppeteer-core';
import { synth } from '../support/captures.js';
import { BIN, cli, jsonLines, scratch } from '../support/cli.js';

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

  async function open(capture, flags = [], width = 1200, fragment = '') {
    const path = file(`${name}-${reports++}.html`);
    expect(cli([capture, '-o', path, ...flags]).status).toBe(0);
    const page = await browser.newPage();
    await page.setViewport({
      width,
      height: 1400,
      ...(width < 600 && name === 'Chromium' && { height: 760, hasTouch: true }),
    });
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => message.type() === 'error' && trouble.push(message.text()));
    page.on('request', (request) => /^(file|data):/.test(request.url()) || trouble.push(request.url()));
    await page.goto(pathToFileURL(path).href + fragment);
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
    expect(await countOf(page)).toBe('1 to 3 of 3 lines, for 152 transactions');
    await page.click('#columns th:nth-child(4) button');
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
    await page.click('#close');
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

  test('it fits a phone, with the status on the screen', async () => {
    const page = await open(NOISY, [], 360);
    const status = await page.$eval('#transactions td:nth-child(6)', (cell) => cell.getBoundingClientRect().right);
    expect(Math.max(status, await page.evaluate(() => document.documentElement.scrollWidth))).toBeLessThanOrEqual(360);
  });

  /** Whether all of it is in the window, and none of it under the dock unless it is a part of that. */
  const isInSight = (page, selector) =>
    page.$eval(selector, (it) => {
      const { top, bottom } = it.getBoundingClientRect();
      const dock = document.getElementById('dock');
      return top >= 0 && bottom <= 1 + (dock.contains(it) ? innerHeight : dock.getBoundingClientRect().top);
    });
  /** The view in nanoseconds, and what is drawn of these shapes, with their places as times. */
  const drawn = (page, selector) =>
    page.$eval(
      '#wave',
      (svg, selector) => {
        const [from, to] = [svg.dataset.from / 1000, svg.dataset.to / 1000];
        const left = svg.querySelector('.names').width.baseVal.value;
        const timeAt = (x) => from + ((x - left) * (to - from)) / (svg.clientWidth - left);
        const shapes = [...svg.querySelectorAll(selector)].map((it) => ({
          ...it.dataset,
          time: timeAt(Number(it.getAttribute('cx') ?? it.getAttribute('x'))),
          y: Number(it.getAttribute('cy')),
          start: Number(/^M\S+ ([\d.]+)/.exec(it.getAttribute('d'))?.[1]),
          edges: [...(it.getAttribute('d') ?? '').matchAll(/H([\d.-]+)V([\d.]+)/g)].map(([, x, y]) => [
            timeAt(x),
            Number(y),
          ]),
        }));
        return { from, to, shapes };
      },
      selector,
    );

  /** The times at which a wire of a VCD changes, in nanoseconds. */
  function edgesIn(vcd, wire) {
    const [, id] = new RegExp(`wire 1 (\\S+) ${wire.split('.').at(-1)} `).exec(vcd);
    const scale = /timescale\s+1\s*ps/.test(vcd) ? 1e-3 : 1;
    let [time, level] = [];
    return vcd.split('\n').flatMap((line) => {
      if (line[0] === '#') time = scale * line.slice(1);
      if (line.slice(1) !== id || line[0] === level || !'01'.includes(line[0])) return [];
      level = line[0];
      return time;
    });
  }

  async function expectEdgesOf(page, vcd) {
    const { from, to, shapes } = await drawn(page, '.wire');
    expect(new Set(shapes.map(({ wire }) => wire)).size).toBeGreaterThan(2);
    for (const wire of new Set(shapes.map((it) => it.wire))) {
      const times = shapes.flatMap((it) => (it.wire === wire ? it.edges.map(([time]) => time) : []));
      const recorded = edgesIn(vcd, wire).filter((time) => time > from && time <= to);
      expect(times).toEqual(recorded.map((time) => expect.closeTo(time, 0.5)));
    }
  }

  test("every finding leads to its bad word, over the capture's own edges, with the flipped bit on its pin", async () => {
    const [page, vcd] = [await open(NOISY), readFileSync(NOISY, 'utf8')];
    const errors = jsonLines(cli([NOISY, '--json']).stdout).filter(({ severity }) => severity === 'error');
    const count = await textOf(page, '#notice-count');
    let onWeakPin = 0;
    expect(errors).toHaveLength(17);
    for (const [at, { time, message }] of errors.entries()) {
      await (await page.$$('#notices td.error'))[at].click();
      const [word] = (await drawn(page, '.bad-word.chosen')).shapes;
      expect([word.bits, Math.abs(word.time - time) < 10]).toEqual([message.slice(0, 10), true]);
      expect(await textOf(page, '#caption')).toMatch(/It hit an idle|It lies within|It casts doubt on|It put in doubt/);
      expect([
        await isInSight(page, '#wave'),
        await isInSight(page, '.current'),
        await textOf(page, '#notice-count'),
      ]).toEqual([true, true, count]);
      await expectEdgesOf(page, vcd);
      const suspects = (await drawn(page, '.likeliest')).shapes.map(({ wire }) => wire);
      expect(suspects.filter((wire) => wire !== 'link.vlynq_rxd2')).toEqual([]);
      onWeakPin += Number(suspects.length > 0);
    }
    expect(onWeakPin).toBeGreaterThanOrEqual(15);
  });

  test('an error leads to the read that it spoiled, and its mark on the timeline leads to it', async () => {
    const page = await open(NOISY);
    await (await page.$$('#notices td.error'))[3].click();
    expect(await textOf(page, '#caption')).toMatch(
      /^12.180 us.* It hit an idle\. It put in doubt .*read of 0x0400f558 at 12.230 us/,
    );
    const { bins } = JSON.parse(await textOf(page, '#data'));
    await page.$eval('#timeline', (it) => it.scrollIntoView());
    const { x, y, width } = await (await page.$$('#timeline .u-over'))[1].boundingBox();
    await page.mouse.click(x + (width * (35330 - bins.start)) / (bins.end - bins.start), y + 20);
    expect(await textOf(page, '#caption')).toMatch(/^35.330 us rx invalid-code/);
  });

  test.each([
    ['a clock that rings, and another channel', { sampleRate: 1e9, ringing: 0.3, delay: 5 }],
    ['pins that are each read in their own eye', { sampleRate: 2e9, delay: 4, skew: 5.5, pins: { tx: 3, rx: 3 } }],
  ])('each sample point lies on its wire, for %s', async (_, settings) => {
    const { text } = synth('random 30', settings);
    const vcd = text.replace('$upscope', '$var wire 1 ~ trigger $end $upscope').replace(/^#0$/m, '#0\n0~');
    const page = await open(file(`${reports}.vcd`, vcd), [], 1200, '#notice=0');
    await page.$eval('#wave', (svg) => svg.focus());
    for (let step = 0; step < 12; step++) await page.keyboard.press('ArrowRight');
    const [wires, points] = [(await drawn(page, '.wire')).shapes, (await drawn(page, '.sample')).shapes];
    const { from, to } = await drawn(page, '.wire');
    const heightAt = ({ wire, time }) => {
      const { start, edges } = wires.find((it) => it.wire === wire);
      return edges.findLast(([at]) => at < time - 0.02)?.[1] ?? start;
    };
    const inView = points.filter(({ time }) => time > from && time < to);
    expect(inView.length).toBeGreaterThan(100);
    expect(inView.filter((point) => point.y !== heightAt(point))).toEqual([]);
    expect(wires.at(-1).wire).toMatch('trigger');
    await expectEdgesOf(page, vcd);
  });

  test('the waveform zooms and pans by wheel, drag and keys, and is copied with its cut command', async () => {
    const page = await open(NOISY, ['--edge', 'rising'], 1200, '#notice=9');
    const viewAfter = async (act) => {
      const before = await drawn(page, '.none');
      await act();
      await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 100)));
      const { from, to } = await drawn(page, '.none');
      return [Math.sign(Math.round(to - from - before.to + before.from)), from > before.from];
    };
    const { y } = await (await page.$('#wave')).boundingBox();
    await page.mouse.move(600, y + 50);
    expect(await viewAfter(() => page.mouse.wheel({ deltaY: -100 }))).toEqual([-1, true]);
    expect(
      await viewAfter(() =>
        page.mouse
          .down()
          .then(() => page.mouse.move(400, y + 50))
          .then(() => page.mouse.up()),
      ),
    ).toEqual([0, true]);
    expect(await viewAfter(() => page.keyboard.press('-'))).toEqual([1, false]);
    expect(await viewAfter(() => page.keyboard.press('ArrowLeft'))).toEqual([0, false]);
    await page.click('#fit');
    await page.evaluate(() => void (navigator.clipboard.writeText = async (text) => void (window.copied = text)));
    await page.click('#copy');
    const copied = await page.evaluate(() => window.copied);
    expect(copied).toMatch(
      /rx {2}1011111010 {2}invalid {2}<--[^]*\nvlynq-decode cut samples\/noisy-pin.vcd --edge rising --from /,
    );
    const words = copied.trim().split('\n').at(-1).split(' ').slice(1, -2);
    expect(cli([], { input: cli(words).stdout }).stdout).toContain('invalid-code: 1011111010');
  });

  test('a pasted link and a sort keep the selection in sight, the heading leads to its finding, and a table is one tab stop', async () => {
    const page = await open(NOISY, [], 1200, '#row=60');
    const selected = await textOf(page, '.selected');
    expect(await isInSight(page, '.selected')).toBe(true);
    await page.$eval('#columns th:nth-child(4) button', (button) => button.click());
    expect([await textOf(page, '.selected'), await isInSight(page, '.selected')]).toEqual([selected, true]);
    await page.click('h1 a');
    expect(await textOf(page, '#caption')).toMatch(/^4.660 us rx disparity-error/);
    expect(await page.$$eval('tbody [tabindex="0"], #notices a:not([tabindex])', (all) => all.length)).toBe(2);
  });

  test("its command line has the search and the report's own flags, and gives the same rows", async () => {
    const page = await open(NOISY, ['--dir', 'rx', '--from', '5us']);
    await fill(page, '#search', 'write OK');
    await fill(page, '#from', '2us');
    const command = (await textOf(page, '#command')).replace('On the command line: vlynq-decode', `node ${BIN}`);
    const lines = execFileSync('sh', ['-c', command], { encoding: 'utf8', stdio: 'pipe' }).trim().split('\n');
    expect([lines.length > 2, await timesOf(page)]).toEqual([true, lines.map(parseFloat)]);
  });

  test('a span inside a hang shows the read that is waiting', async () => {
    const page = await open('samples/deadlock.csv', [], 1200, '#from=10us&to=20us');
    expect((await rowsOf(page)).join()).toMatch(/still waiting.*0x00020004.*unanswered/);
  });

  test('a capture of whole words shows its decode, and no pins', async () => {
    const page = await open(file('words.vcd', synth('tx write 0x40 1', { symbols: true }).text), [], 1200, '#row=0');
    expect(await page.$$eval('#wave .wire', (all) => all.length)).toBe(0);
    expect(await textOf(page, '#wave')).toMatch(/write 0x00000040 00000001.*D31\.1 3f.*command/);
  });

  test('a name that is markup stays text', async () => {
    const markup = '</script><img/src=x/onerror=window.hit=1><!--';
    const capture = file('markup.vcd', synth('tx write 0 1').text.replaceAll('vlynq_txd', `${markup}tx`));
    const page = await open(capture, ['--map', file('map', `${markup},0,4`)], 1200, '#row=0');
    expect(await page.evaluate(() => [window.hit ?? null, document.images.length])).toEqual([null, 0]);
    expect(await textOf(page, '#transactions td:last-child')).toBe(markup);
    expect(await textOf(page, 'main')).toContain(`${markup}tx0`);
  });

  if (name !== 'Chromium') return;

  test('on a phone, a drag zooms the timeline and a pinch the waveform', async () => {
    const page = await open(NOISY, [], 360);
    await page.$eval('#timeline', (it) => it.scrollIntoView());
    const session = await page.createCDPSession();
    const touch = async (y, ...moves) => {
      for (const [at, places] of moves.entries())
        await session.send('Input.dispatchTouchEvent', {
          type: at ? 'touchMove' : 'touchStart',
          touchPoints: places.map((x, id) => ({ x, y, id })),
        });
      await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    };
    await touch(40, [120], [160], [220]);
    await page.waitForFunction(() => location.hash.includes('from='));
    await page.click('#transactions tr');
    const before = await drawn(page, '.none');
    await touch((await (await page.$('#wave')).boundingBox()).y + 40, [180, 220], [150, 250], [120, 280]);
    await page.waitForFunction(
      (length) => (window.wave.dataset.to - window.wave.dataset.from) / 1000 < length / 2,
      {},
      before.to - before.from,
    );
  });

  test('a long capture keeps the waveform of a late finding, its slowest read and the end of a poll, and says why not of the rest', async () => {
    const filler = 'tx write 0x1000 length=64 times=500';
    const script = [
      filler,
      filler,
      filler,
      'tx read 0x500 1 latency=3000',
      filler,
      'tx read 0xf0 0\n'.repeat(5),
      'tx read 0xf0 7',
      filler,
      'rx flip 3\nidle 99',
    ];
    const { text } = synth(script.join('\n'));
    const page = await open(file('long.vcd', text));
    await page.click('#slowest');
    expect(await textOf(page, 'tr.detail')).toMatch(/request on tx.*response on rx/s);
    for (const fragment of ['row=1500', 'row=2006', 'notice=2']) {
      await page.evaluate((it) => void (location.hash = it), fragment);
      await page.waitForFunction((it) => location.hash.endsWith(it), {}, fragment);
      expect(await textOf(page, '#no-wave')).toBe('');
      await expectEdgesOf(page, text);
    }
    await page.evaluate(() => void (location.hash = 'row=1200'));
    await page.waitForFunction(() => window['no-wave'].textContent);
    const [, flags] = /To see this one: vlynq-decode \S+ (.*) -o/.exec(await textOf(page, '#no-wave'));
    const again = await open(file('long.vcd'), flags.split(' '), 1200, '#row=1');
    await expectEdgesOf(again, text);
  });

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
