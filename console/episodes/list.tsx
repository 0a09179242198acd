import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Summary } from '../../contracts/schemas/replies/episodes.js';
import { path } from '../api/http.js';
import { usePages } from '../api/queries.js';
import { useFilters } from '../parts/address.js';
import { Badge } from '../parts/badge.js';
import { Download } from '../parts/download.js';
import { Page } from '../parts/layout.js';
import { Empty, Loaded, More } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { FILTER_NAMES, SearchBar } from './search-bar.js';

const COLUMNS: Record<string, (episode: Summary) => ReactNode> = {
  Episode: ({ id, key }) => (
    <Link className="clipped" to={path`/episodes/${id}`}>
      <Text>{key === undefined || key.startsWith('form_') ? id : key}</Text>
    </Link>
  ),
  Decision: ({ decision }) => (
    <span className="clipped">
      <Text>{decision}</Text>
    </span>
  ),
  Outcome: ({ outcome, state }) => <Badge of={outcome ?? state} />,
  Actor: ({ actor, principal }) => (
    <span className="clipped">
      <Text>{actor ?? principal}</Text>
    </span>
  ),
  Actions: ({ actionTypes }) => (
    <span className="clipped">
      <Text>{actionTypes.join(', ')}</Text>
    </span>
  ),
  Began: ({ admittedAt }) => (
    <span className="quiet figures">
      <Time at={admittedAt} />
    </span>
  ),
};

export function EpisodeList(): ReactNode {
  const [filters, setFilters] = useFilters(FILTER_NAMES);
  const episodes = usePages<Summary>('/v1/episodes', filters);
  const isFiltered = Object.values(filters).some(Boolean);
  return (
    <Page
      title="Episodes"
      actions={
        <>
          <button type="button" onClick={() => void episodes.refetch()}>
            Refresh
          </button>
          <Download
            from="/v1/episodes/export"
            query={{ ...filters, format: 'csv' }}
            as="episodes.csv"
          >
            Export as CSV
          </Download>
        </>
      }
    >
      <SearchBar filters={filters} onChange={setFilters} />
      <Loaded from={episodes}>
        {(found) =>
          found.length > 0 ? (
            <div className="card flush even">
              <Table rows={found} columns={COLUMNS} />
            </div>
          ) : (
            <Empty title={isFiltered ? 'No episode matches' : 'There are no episodes yet'}>
              {isFiltered
                ? 'A search matches the whole of a value, and its case.'
                : 'Each request for a decision becomes one.'}
            </Empty>
          )
        }
      </Loaded>
      <More of={episodes} />
    </Page>
  );
}
