import { defineConfig, type Config } from 'countersign';
import { quarantineDecision } from './quarantine/decision.js';
import type { Directory } from './quarantine/directory.js';
import { refundDecision } from './refund/decision.js';
import type { Shop } from './refund/shop.js';

export type ExampleConfig = Config<
  readonly [ReturnType<typeof refundDecision>, ReturnType<typeof quarantineDecision>]
>;

/** Both examples, for one worker. The policies are read from the sources, so edits need no build. */
export function exampleConfig(shop: Shop, directory: Directory): ExampleConfig {
  return defineConfig({
    policies: ['examples/refund/refund.yaml', 'examples/quarantine/quarantine.yaml'],
    decisions: [refundDecision(shop), quarantineDecision(directory)],
  });
}
