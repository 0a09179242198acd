import { HTTP } from 'cloudevents';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, expect } from 'vitest';
import { kafkaReceiver } from '../../connectors/index.js';
import { setUpApi } from '../harness/api.js';
import { eventually, scratchFolders } from '../harness/setup.js';
import { newBroker } from './broker.js';

const broker = await newBroker(scratchFolders()());
const [topic, brokers] = ['countersign', [broker.address]];
const kafka = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING });

beforeAll(async () => {
  broker.start();
  const admin = kafka.admin();
  await eventually(async () => {
    await admin.connect();
    await admin.createTopics({ topics: [{ topic, numPartitions: 3 }] });
  });
  await admin.disconnect();
});
afterAll(() => broker.kill());

const receivers = [kafkaReceiver({ topic, kafka: { brokers } })];
const { api, scenarioAlone } = setUpApi({}, { receivers });

const backlog = async () => (await api.operator.get('/v1/receivers')).body.items[0];

/** Reads the topic from its start, until it has the seal of each episode. */
async function readAbout(ids) {
  const records: any[] = [];
  const consumer = kafka.consumer({ groupId: ids[0], maxWaitTimeInMs: 100 });
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({
    async eachMessage({ partition, message: { key, value, headers } }) {
      const contentType = String(headers!['content-type']);
      const event: any = HTTP.toEvent({
        headers: { 'content-type': contentType },
        body: String(value),
      });
      records.push({ partition, key: String(key), type: event.type, isValid: event.validate() });
    },
  });
  const about = (id) => records.filter(({ key }) => key === id);
  await eventually(() => ids.forEach((id) => expect(about(id).at(-1)?.type).toMatch(/sealed$/)));
  await consumer.disconnect();
  return ids.map(about);
}

async function approved(it) {
  const { episode } = await it.review();
  await it.approve(episode);
  return (await episode.result()).id;
}

function expectInOrder(records) {
  const [{ partition }] = records;
  expect(records).toMatchObject([
    { type: 'countersign.approval.asked', isValid: true },
    { type: 'countersign.episode.sealed', isValid: true, partition },
  ]);
}

scenarioAlone(
  "each episode's events are CloudEvents, in order on one partition",
  {},
  async (it) => {
    const ids = await Promise.all(Array.from({ length: 12 }, () => approved(it)));
    const episodes = await readAbout(ids);
    episodes.forEach(expectInOrder);
    expect(new Set(episodes.map(([{ partition }]) => partition)).size).toBeGreaterThan(1);
  },
);

scenarioAlone(
  'episodes go on while the broker is dead, and their events follow',
  {},
  async (it) => {
    await eventually(async () => expect((await backlog()).waiting).toBe(0));
    await broker.kill();
    const id = await approved(it);
    await eventually(async () => expect(await backlog()).toMatchObject({ waiting: 2, failing: 1 }));
    broker.start();
    await eventually(async () => expect((await backlog()).waiting).toBe(0));
    (await readAbout([id])).forEach(expectInOrder);
  },
);
