import { element } from './dom.js';

export function onFileChosen(id: string, open: (file: File) => void): void {
  const input = element(id, HTMLInputElement);
  input.addEventListener('change', () => {
    const file = input.files?.[0];
    // Or choosing the same file again would do nothing.
    input.value = '';
    if (file) open(file);
  });
}

export function onFileDroppedOrPasted(open: (file: File) => void): void {
  const highlight = (on: boolean): boolean => document.body.classList.toggle('dragging', on);
  const take = (event: Event, transfer: DataTransfer | null): void => {
    highlight(false);
    const file = transfer?.files[0];
    if (!file) return;
    event.preventDefault();
    open(file);
  };
  addEventListener('dragover', (event) => {
    if (highlight(event.dataTransfer?.types.includes('Files') ?? false)) event.preventDefault();
  });
  addEventListener('dragleave', ({ relatedTarget }) => highlight(relatedTarget !== null));
  addEventListener('drop', (event) => take(event, event.dataTransfer));
  addEventListener('paste', (event) => take(event, event.clipboardData));
}
