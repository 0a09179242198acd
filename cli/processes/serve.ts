import { createServer } from '../../server/create-server.js';
import { defaultLogger } from '../../worker/logging.js';
import { watchForShutdown, withCleanUp } from './shutdown.js';

export interface ServeFlags {
  config?: string;
  host?: string;
  port?: number;
}

/** `countersign serve` */
export function runServer({ config, host, port }: ServeFlags): Promise<void> {
  return withCleanUp(async (defer) => {
    const shutdown = watchForShutdown();
    const setup = config
      ? await (await import('../files/config.js')).loadConfig(config)
      : undefined;
    const shared = {
      shutdownGraceMs: shutdown.graceMs,
      logger: setup?.logger ?? defaultLogger(process.env),
    };
    const worker =
      setup &&
      (await (
        await import('../../worker/create-worker.js')
      ).createWorker({ ...shared, ...setup, handleSignals: false }));
    if (worker) {
      defer(() => worker.stop());
    }
    const server = await createServer({ ...setup, ...shared, worker, host, port });
    defer(() => server.close());

    const ends = worker ? [shutdown.asked, worker.run()] : [shutdown.asked];
    shared.logger.info({ url: server.url, hasWorker: !!worker }, 'The server is ready');
    await Promise.race(ends);
    shared.logger.info('The server is draining');
  });
}
