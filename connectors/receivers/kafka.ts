import type { KafkaConfig, Producer } from 'kafkajs';
import { CountersignError } from '../../contracts/errors.js';
import type { Receiver } from '../../contracts/events.js';

export interface KafkaReceiverOptions extends Partial<Pick<Receiver, 'name' | 'types'>> {
  topic: string;
  /** What `new Kafka()` of kafkajs takes, such as `ssl` and `sasl`. */
  kafka: { brokers: string[]; [option: string]: unknown };
}

const ALL_REPLICAS = -1;
/** Less than a delivery has, so that none is still under way when the next try begins. */
const TIMEOUT_MS = 6000;

async function connect(config: KafkaConfig): Promise<Producer> {
  const { default: kafkajs } = await import('kafkajs').catch((cause: unknown) => {
    throw new CountersignError(
      'CONFIG_INVALID',
      'A Kafka receiver needs the package kafkajs. Install it.',
      { cause },
    );
  });
  // Trying again is the worker's job.
  const retry = { retries: 1 };
  const kafka = new kafkajs.Kafka({
    clientId: 'countersign',
    logLevel: kafkajs.logLevel.NOTHING,
    requestTimeout: TIMEOUT_MS,
    retry,
    ...config,
  });
  const producer = kafka.producer({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    allowAutoTopicCreation: false,
    retry,
  });
  await producer.connect();
  return producer;
}

/** Writes each event to a topic, keyed by its subject, so that an episode keeps to one partition. */
export function kafkaReceiver({
  name = 'kafka',
  types,
  topic,
  kafka,
}: KafkaReceiverOptions): Receiver {
  if (!topic || !kafka?.brokers?.length) {
    throw new CountersignError(
      'CONFIG_INVALID',
      'A Kafka receiver needs a "topic", and "kafka" with its "brokers".',
    );
  }
  let connecting: Promise<Producer> | undefined;

  async function close(): Promise<void> {
    const earlier = connecting;
    connecting = undefined;
    await earlier?.then((producer) => producer.disconnect()).catch(() => undefined);
  }

  return {
    name,
    types,
    close,
    async send(event) {
      const headers = { 'content-type': 'application/cloudevents+json; charset=utf-8' };
      const messages = [{ key: event.subject, value: JSON.stringify(event), headers }];
      const own = (connecting ??= connect(kafka));
      try {
        await (await own).send({ topic, messages, acks: ALL_REPLICAS, timeout: TIMEOUT_MS });
      } catch (error) {
        await (own === connecting ? close() : undefined);
        throw error;
      }
    },
  };
}
