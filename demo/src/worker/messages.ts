import type { Update } from './protocol.js';
import type { Studio } from './studio.js';

export interface Call<Name extends keyof Studio = keyof Studio> {
  readonly id: number;
  readonly name: Name;
  readonly parameters: Parameters<Studio[Name]>;
}

export type Message =
  | { readonly id: number; readonly value?: unknown; readonly error?: string }
  | { readonly serial: number; readonly update: Update };
