#!/usr/bin/env node
import { CommanderError } from 'commander';
import { EXIT } from './exit-codes.js';
import { createProgram } from './program.js';
import { reportFailure } from './terminal/output.js';

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? process.exitCode : reportFailure(error));
});

try {
  await createProgram().parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    // Commander has already printed the help, the version or its complaint.
    process.exitCode = thrown.exitCode === 0 ? EXIT.yes : EXIT.wrongCall;
  } else {
    process.exitCode = reportFailure(thrown);
  }
}
