/** Such as `{fields: 'pass', …}`. */
export const statusesOf = ({ checks }) =>
  Object.fromEntries(checks.map(({ name, status }) => [name, status]));

/** The first check that failed, as "name: detail". */
export function failureOf({ valid, checks }) {
  const failed = checks.find(({ status }) => status === 'fail');
  return valid ? 'It is valid.' : `${failed?.name}: ${failed?.detail}`;
}

export const sizeOf = (checkpoint) => Number(checkpoint.split('\n')[1]);
