import type { Payload } from '@temporalio/common';

/** A payload as Protobuf writes it in JSON: all bytes are base64, and what is empty may be left out. */
export interface PayloadJson {
  metadata?: Record<string, string> | null;
  data?: string | null;
}

function mapValues<From, To>(
  record: Record<string, From> | null | undefined,
  change: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(
    Object.entries(record ?? {}).map(([name, value]) => [name, change(value)]),
  );
}

export function payloadToJson({ metadata, data }: Payload): PayloadJson {
  const write = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');
  return { metadata: mapValues(metadata, write), data: data ? write(data) : undefined };
}

export function payloadFromJson({ metadata, data }: PayloadJson): Payload {
  const read = (base64: string): Buffer => Buffer.from(base64, 'base64');
  return { metadata: mapValues(metadata, read), data: read(data ?? '') };
}
