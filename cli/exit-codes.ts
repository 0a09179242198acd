export const EXIT = { yes: 0, no: 1, wrongCall: 2 } as const;
