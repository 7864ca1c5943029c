#!/usr/bin/env node
import { delayOptimizing } from './engine.js';
import { run } from './program.js';

delayOptimizing();

// A reader that leaves early, such as `head`, is no reason to give up a batch.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

process.exitCode = await run(process.argv.slice(2));
