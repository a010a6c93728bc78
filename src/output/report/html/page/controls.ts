/** The form: a search, a field for each filter, and the shortcuts. */
import { FILTER_NAMES, FILTERS, type Filters } from '../../../../analysis/filter/filter-table.js';
import { DIRECTIONS } from '../../../../model/places.js';
import { EVENT_KINDS, TRANSACTION_KINDS } from '../../../../model/records.js';
import { flagOf } from '../../../../model/values.js';
import { byId, element, onUse, setUsable } from './dom.js';
import { type Model, type View, waitOf } from './model.js';
import { NO_FILTERS, NO_SPAN, type State, type Store } from './state.js';

type Key = keyof Filters | 'search';

const EXAMPLES: Partial<Record<Key, string>> = {
  search: 'damaged, tx read, 0xf0',
  address: '0x100..0x1ff',
  touches: '0x104, or CTRL',
  data: 'deadxxxx',
  minLatency: '2us',
  from: '12.5us',
  to: '1ms',
};
const CHOICES: Partial<Record<Key, readonly string[]>> = {
  dir: DIRECTIONS,
  kind: [...TRANSACTION_KINDS, ...EVENT_KINDS],
};

export class Controls {
  private readonly fields = new Map<Key, HTMLInputElement | HTMLSelectElement>();
  private readonly resetZoom = element('button', { type: 'button', id: 'reset-zoom' }, 'Reset zoom');

  constructor(
    private readonly model: Model,
    private readonly store: Store,
  ) {
    const slowest = element('button', { type: 'button', id: 'slowest' }, 'Slowest read');
    const reset = element('button', { type: 'button', id: 'reset' }, 'Reset all');
    const form = byId('filters');
    form.onsubmit = (event) => event.preventDefault();
    form.append(
      ...(['search', ...FILTER_NAMES] as Key[]).map((key) => this.field(key)),
      slowest,
      this.resetZoom,
      reset,
    );
    setUsable(
      slowest,
      model.rows.some((row) => waitOf(row) !== undefined),
    );
    onUse(slowest, () => {
      const first = model.view({ ...store.state, sort: '-latency' }).rows.at(0);
      store.change({
        sort: '-latency',
        row: first && waitOf(first) !== undefined ? String(first.number) : '',
        notice: '',
      });
    });
    onUse(this.resetZoom, () => store.change(NO_SPAN));
    onUse(reset, () => store.change({ ...NO_FILTERS, ...NO_SPAN, sort: '', row: '', notice: '', open: '' }));
  }

  show(state: State, view: View): void {
    for (const [key, field] of this.fields) {
      const text = state[key] ?? '';
      // A link may name several kinds, which the list has no entry for.
      if (field instanceof HTMLSelectElement && ![...field.options].some(({ value }) => value === text))
        field.add(new Option(text));
      if (field.type === 'checkbox') field.checked = text !== '';
      else if (field.value !== text) field.value = text;
    }
    setUsable(this.resetZoom, (state.from ?? state.to) !== undefined);
    byId('fault').textContent = view.faults.map((fault) => `Not applied: ${fault}.`).join(' ');
    byId('command').textContent = this.model.commands.ofView(state, view);
  }

  private field(key: Key): HTMLElement {
    const choices = CHOICES[key];
    const field = choices
      ? element('select', {}, new Option('any', ''), ...choices.map((choice) => new Option(choice)))
      : element('input', {
          type: key === 'errors' ? 'checkbox' : key === 'search' ? 'search' : 'text',
          placeholder: EXAMPLES[key] ?? '',
          spellcheck: false,
        });
    field.id = key === 'data' ? 'data-filter' : key;
    field.oninput = () => {
      const isTyped = !choices && key !== 'errors';
      const text = key === 'errors' ? ((field as HTMLInputElement).checked ? '1' : '') : field.value;
      this.store.change({ [key]: text }, isTyped ? key : undefined);
    };
    this.fields.set(key, field);
    const title = key === 'search' ? 'words that must all be found' : FILTERS[key].help;
    return element('label', { title, className: key }, flagOf(key).slice(2), field);
  }
}
