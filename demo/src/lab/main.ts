import { create, element, onClick } from '../dom.js';
import { workOffline } from '../offline.js';
import { CopyDialog } from '../panel/dialog.js';
import { Plots } from '../plots.js';
import { cardsOf } from './cards.js';
import { METHODS, methodsFor, PROBLEMS } from './catalogue.js';
import { chartsOf } from './charts.js';
import { codeOf } from './code.js';
import { addressOf, MOST_METHODS, setupOf, type Setup } from './setup.js';
import type { Reply } from './worker.js';

const form = element('setup', HTMLFormElement);
const plots = new Plots(element('plots'), 200);
const dialog = new CopyDialog();
let worker: Worker | undefined;

const currentSetup = (): Setup => setupOf(new URLSearchParams(location.hash.slice(1)));

function showSetup({ problem, noise, methods, backend }: Setup): void {
  element('problem', HTMLSelectElement).value = problem;
  element('noise', HTMLInputElement).value = `${noise}`;
  element('backend', HTMLSelectElement).value = backend;
  for (const box of element('methods').querySelectorAll('input')) {
    box.checked = methods.some((name) => name === box.value);
    const isOffered = methodsFor(problem).some((name) => name === box.value);
    box.disabled = !box.checked && (!isOffered || methods.length === MOST_METHODS);
  }
}

function showReply(reply: Reply): void {
  Object.assign(element('progress'), {
    hidden: !('fraction' in reply),
    value: 'fraction' in reply ? reply.fraction : 0,
  });
  if ('error' in reply) element('status').textContent = `Could not run. ${reply.error}`;
  if (!('outcome' in reply)) return;
  element('cards').replaceChildren(...cardsOf(reply.outcome));
  plots.show(chartsOf(reply.outcome));
  element('status').textContent = `Ran on ${reply.outcome.device}`;
}

function run(): void {
  const setup = currentSetup();
  showSetup(setup);
  element('cards').replaceChildren();
  plots.show([]);
  element('status').textContent = 'Running…';
  worker?.terminate();
  worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.addEventListener('message', ({ data }: MessageEvent<Reply>) => showReply(data));
  worker.addEventListener('error', () =>
    showReply({ error: 'The background worker stopped. Reload the page.' }),
  );
  worker.postMessage(setup);
}

element('problem').append(...Object.entries(PROBLEMS).map(([name, { label }]) => new Option(label, name)));
element('methods').append(
  ...Object.keys(METHODS).map((value) =>
    create('label', Object.assign(create('input'), { type: 'checkbox', name: 'method', value }), value),
  ),
);
form.addEventListener('submit', (event) => event.preventDefault());
form.addEventListener('change', () => {
  const setup = setupOf(new FormData(form));
  showSetup(setup);
  location.hash = addressOf(setup);
});
addEventListener('hashchange', run);
onClick('copy-code', () => {
  dialog.open('The code of this run', 'It runs in Node or a browser, and prints the error of each method.');
  dialog.fill(codeOf(currentSetup()));
  void dialog.copy();
});
run();
workOffline();
