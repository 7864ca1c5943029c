/// <reference types="vite-plugin-pwa/vanillajs" />
import { registerSW } from 'virtual:pwa-register';
import { element, onClick } from './dom.js';

/** Keeps the site for use offline. A new version waits for a click or the next visit, since a reload would lose work. */
export function workOffline(): void {
  const update = registerSW({ onNeedRefresh: () => (element('update').hidden = false) });
  onClick('update', () => void update());
}
