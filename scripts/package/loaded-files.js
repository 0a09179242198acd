// Imports the module that its argument names, and prints each file that this loads.
// The package check copies it into a project, so that the name is resolved from there.
import { writeSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

/**
 * Node calls this for each `import`, on a thread where it loads this file a second time.
 * @type {import('node:module').ResolveHook}
 */
export async function resolve(specifier, context, nextResolve) {
  const resolved = await nextResolve(specifier, context);
  writeSync(1, `${resolved.url}\n`);
  return resolved;
}

if (isMainThread) {
  register(import.meta.url);
  await import(String(process.argv[2]));
  // The hook does not see `require`.
  console.log(Object.keys(createRequire(import.meta.url).cache).join('\n'));
}
