import { defaultSettings, restorationOptions, type Settings } from './settings.js';

/** Quoted for a POSIX shell, so that no file name can become a command. */
function word(text: string): string {
  return /^[\w.,:/+-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/** A file's name must not pass for a flag or for a PSF spec. */
function path(name: string): string {
  return word(/^-|:/.test(name) ? `./${name}` : name);
}

/** The command that does what the app does, with a flag only where a setting is not the default. */
export function commandLine(input: string, output: string, psf: string, settings: Settings): string {
  const defaults = new Map(Object.entries(restorationOptions(defaultSettings())));
  const flags = Object.entries(restorationOptions(settings))
    .filter(([name, value]) => value !== undefined && value !== defaults.get(name))
    .map(([name, value]) => {
      const flag = `--${value === false ? 'no-' : ''}${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
      return typeof value === 'boolean' ? flag : `${flag} ${value}`;
    });
  const spec = settings.kind === 'file' || settings.kind === 'found' ? path(psf) : word(psf);
  return ['wellposed deblur', path(input), '--psf', spec, ...flags, '-o', path(output)].join(' ');
}
