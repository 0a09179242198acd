import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/kafka', import.meta.url));
const POM = fileURLToPath(new URL('pom.xml', import.meta.url));

function classPath() {
  const file = join(CACHE, 'classpath');
  if (!existsSync(file)) {
    mkdirSync(CACHE, { recursive: true });
    const goal = ['dependency:build-classpath', `-Dmdep.outputFile=${file}`];
    execFileSync('mvn', ['--quiet', '--batch-mode', '--file', POM, ...goal], { stdio: 'inherit' });
  }
  return readFileSync(file, 'utf8').trim();
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as any;
  await once(server.close(), 'close');
  return port;
}

/** One real Kafka broker on loopback, with its data in `folder`. It needs Java 17 and Maven. */
export async function newBroker(folder) {
  const [address, controller] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const settings = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${controller}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: `PLAINTEXT://${address},CONTROLLER://${controller}`,
    'log.dirs': join(folder, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
  };
  const file = join(folder, 'server.properties');
  writeFileSync(
    file,
    Object.entries(settings)
      .map((pair) => pair.join('='))
      .join('\n'),
  );
  const java = ['-Xmx512m', '-cp', classPath()];
  const format = ['format', '--cluster-id', 'Y291bnRlcnNpZ24tdGVzdA', '--config', file];
  execFileSync('java', [...java, 'kafka.tools.StorageTool', ...format], { stdio: 'pipe' });

  let child;
  return {
    address,
    start: () => void (child = spawn('java', [...java, 'kafka.Kafka', file], { stdio: 'ignore' })),
    kill: () => (child.kill('SIGKILL') ? once(child, 'exit') : undefined),
  };
}
