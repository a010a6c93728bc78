/** The script of the HTML report. It runs in the browser. */
import type { Fold, PageData, Row } from '../data.js';
import { drawLatencies, drawTimeline } from './plots.js';
import { byId, TransactionTable } from './table.js';

const data = JSON.parse(byId('data').textContent) as PageData;
const table = new TransactionTable(
  JSON.parse(byId('rows').textContent) as Row[],
  JSON.parse(byId('folds').textContent) as Fold[],
);
drawTimeline(data, (place) => table.jumpTo(place));
drawLatencies(data);

for (const link of document.querySelectorAll<HTMLElement>('[data-place]')) {
  link.addEventListener('click', (event) => {
    event.preventDefault();
    table.jumpTo(Number(link.dataset.place));
  });
}
