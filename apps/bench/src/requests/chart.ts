/** Shares of a bare route's requests per CPU-second. */
export interface Bar {
  readonly label: string;
  readonly ours: number;
  readonly peer: number;
}

const [LEFT, FULL, TOP, GROUP] = [140, 520, 64, 64];

function bar(share: number, y: number, fill: string, name: string): string {
  const width = Math.round(share * FULL);
  return `<rect x="${LEFT}" y="${y}" width="${width}" height="22" rx="3" fill="${fill}"/>
<text x="${LEFT + 8}" y="${y + 16}" fill="#fff">${name}</text>
<text x="${LEFT + width - 8}" y="${y + 16}" fill="#fff" text-anchor="end" font-weight="bold">${share.toFixed(2)}</text>`;
}

export function chartOf(bars: readonly Bar[]): string {
  const height = TOP + bars.length * GROUP;
  const groups = bars.map(({ label, ours, peer }, at) => {
    const y = TOP + at * GROUP;
    return `<text x="${LEFT - 10}" y="${y + 28}" text-anchor="end">${label}</text>
${bar(ours, y, '#4353d9', 'nestjs-shiro')}
${bar(peer, y + 24, '#6f778f', 'Passport')}`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="720" height="${height}" font-family="sans-serif" font-size="13" fill="#1d2333">
<rect width="720" height="${height}" fill="#fff"/>
<text x="16" y="26" font-size="15" font-weight="bold">Requests per CPU-second on Express, as a share of a bare route</text>
<text x="${LEFT + FULL}" y="${TOP - 14}" text-anchor="middle">bare: 1.00</text>
<path d="M${LEFT + FULL} ${TOP - 8}V${height - 10}" stroke="#6f778f" stroke-dasharray="4"/>
${groups.join('\n')}
</svg>
`;
}
