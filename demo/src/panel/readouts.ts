import type { BackendReport, DeblurReport, Shape } from 'wellposed';
import { contextOf, create, element } from '../dom.js';
import { brief } from '../support.js';
import type { PictureFacts, TrueError } from '../worker/protocol.js';

export function showPicture(name: string, { width, height, planes, kind }: PictureFacts): void {
  Object.assign(element('name'), { textContent: name, title: name });
  element('size').textContent = `${width} × ${height}${planes > 1 ? ` × ${planes}` : ''}, ${kind}`;
}

/** With a dark margin, and no smaller than 15 pixels, so that a growing blur is seen to grow. */
export function showPsf(psf?: { readonly shape: Shape; readonly bitmap: ImageBitmap }): void {
  const canvas = element('psf', HTMLCanvasElement);
  element('psf-size').textContent = psf ? `Blur of ${psf.shape.toReversed().join(' × ')} px` : '';
  const { width = 0, height = 0 } = psf?.bitmap ?? {};
  canvas.width = canvas.height = Math.max(15, width + 4, height + 4);
  if (psf)
    contextOf(canvas).drawImage(psf.bitmap, (canvas.width - width) >> 1, (canvas.height - height) >> 1);
  psf?.bitmap.close();
}

export function showDevice({ backend, device, backendReason }: BackendReport): void {
  Object.assign(element('device'), { textContent: `Running on ${backend}: ${device}`, title: backendReason });
}

export function showFacts(report?: DeblurReport, trueError?: TrueError): void {
  const facts = report
    ? [
        ['Noise', brief(report.noise)],
        trueError
          ? ['PSNR, against the truth', `${trueError.before.toFixed(1)} → ${trueError.after.toFixed(1)} dB`]
          : ['Lambda', brief(report.lambda)],
        ['Steps', String(report.iterations)],
      ]
    : [];
  element('facts').replaceChildren(
    ...facts.map(([name, value]) => create('div', create('dt', name), create('dd', value))),
  );
  const { warnings = [], method, methodReason, iterations } = report ?? {};
  element('warnings').replaceChildren(...warnings.map((warning) => create('li', warning)));
  element('notes').textContent = warnings.length > 0 ? ` (${warnings.length} to note)` : '';
  element('method').textContent =
    methodReason && iterations
      ? `Restored ${method === 'photon' ? 'as faint light' : 'with crisp edges'}, since ${methodReason}.`
      : '';
}

/** `fraction` is how much of the work is done, while there is work. */
export function showStatus(text: string, fraction?: number): void {
  const status = element('status');
  // A screen reader would repeat the same words for every step.
  if (status.textContent !== text) status.textContent = text;
  element('busy').hidden = fraction === undefined;
  element('busy-text').textContent = text;
  Object.assign(element('progress'), { hidden: fraction === undefined, value: fraction ?? 0 });
}

export function showMessage(text: string | undefined): void {
  element('message').hidden = text === undefined;
  element('message-text').textContent = text ?? '';
}
