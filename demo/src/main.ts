import { App, attempt } from './app.js';
import { element, onClick } from './dom.js';
import { onFileChosen, onFileDroppedOrPasted } from './file-input.js';
import { workOffline } from './offline.js';
import { showMessage } from './panel/readouts.js';
import { SAMPLES, type Sample } from './samples/samples.js';

const app = new App();
const openFile = (file: File): void => attempt(`Could not open ${file.name}.`, app.openFile(file));
const openSample = (sample: Sample): void => attempt('Could not make the sample.', app.openSample(sample));

const samples = element('samples', HTMLSelectElement);
samples.append(...SAMPLES.map(({ label, name }) => new Option(label, name)));
samples.addEventListener('change', () => openSample(SAMPLES[samples.selectedIndex - 1]));

onFileDroppedOrPasted(openFile);
onFileChosen('picture-file', openFile);
onFileChosen('psf-file', (file) => attempt(`Could not open ${file.name}.`, app.openPsf(file)));
for (const id of ['open', 'invitation']) onClick(id, () => element('picture-file').click());
onClick('save', () => attempt('Could not save.', app.save()));
onClick('find', () => app.find({}));
onClick('find-in-box', () => app.toggleTool('box'));
onClick('refine', () => app.find({ refine: true }));
onClick('cancel', () => app.cancel());
onClick('save-psf', () => attempt('Could not save.', app.savePsf()));
onClick('copy-command', () => attempt('There is no command yet.', app.copyCommand()));
onClick('benchmark', () => attempt('Could not run the benchmark.', app.benchmark()));
onClick('dismiss', () => showMessage(undefined));

openSample(SAMPLES[0]);
workOffline();
