import type { ReactNode } from 'react';
import type { ReceiverState } from '../../contracts/schemas/replies/deliveries.js';
import { call, path } from '../api/http.js';
import { CALM_MS, useRead } from '../api/queries.js';
import { Ask } from '../parts/dialog.js';
import { number } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Ago } from '../parts/time.js';
import { holds, useMe } from '../shell/session.js';

function retrying({ name, failing }: ReceiverState): ReactNode {
  return (
    failing > 0 && (
      <Ask
        label="Retry"
        title={`Send to ${name} again now?`}
        send={() => call(path`/v1/receivers/${name}/retry`, { body: {} })}
      />
    )
  );
}

export function Receivers(): ReactNode {
  const isOperator = holds(useMe(), ['operator']);
  const receivers = useRead<{ items: ReceiverState[] }>('/v1/receivers', { everyMs: CALM_MS });
  return (
    <Card title="Receivers of events">
      <Loaded from={receivers}>
        {({ items }) => (
          <Table
            rows={items}
            none="No worker has enrolled one."
            columns={{
              Receiver: ({ name }) => <Text>{name}</Text>,
              Waiting: ({ waiting }) => number(waiting),
              Oldest: ({ oldestAt }) => oldestAt && <Ago at={oldestAt} />,
              Error: ({ lastError }) => <Text>{lastError}</Text>,
              ...(isOperator && { Change: retrying }),
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
