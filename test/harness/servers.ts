import { findTemporalBinary } from '../../cli/dev/temporal-binary.js';
import { startTestStack } from '../../cli/testing.js';

/** One real Temporal and one real Postgres for the whole run. Tests keep apart by tenant and task queue. */
export default async function startServers(project) {
  const temporalBinary = await findTemporalBinary({ say: console.error });
  const stack = await startTestStack();
  project.provide('env', stack.env);
  project.provide('temporalBinary', temporalBinary);
  return () => stack.stop();
}
