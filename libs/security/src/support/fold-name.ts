const PRINTABLE_ASCII = /^[ -~]*$/;
/** LDAP reads these control characters as spaces (RFC 4518). */
const LINE_CONTROLS = /[\t-\r\u0085]/g;
/** Marks, and what has no weight in a collation, such as the Arabic tatweel. */
const IGNORED = /[\p{M}\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}\u0640\u07fa]/gu;
const DIGIT = /^\p{Nd}$/u;
const KATAKANA_TO_HIRAGANA = 0x60;

/** Letters that Unicode's collation takes for others, though they do not decompose into them. */
const EQUIVALENTS = new Map(
  `æ=ae ð=d ø=o đ=d ħ=h ł=l œ=oe ƍ=zw ƾ=ts ȸ=db ȹ=qp ʣ=dz ʦ=ts ʪ=ls ʫ=lz ᵹ=g ᵺ=th ỻ=ll ꜩ=tz ꜳ=aa
   ꜵ=ao ꜷ=au ꜹ=av ꜻ=av ꜽ=ay ꝏ=oo ꝛ=r ꝡ=vy ꝺ=d ꝼ=f ꞃ=r ꞅ=s ꞇ=t ꞛ=a ꞝ=o ꞟ=u ꞡ=g ꞣ=k ꞥ=n ꞧ=r ꞩ=s
   ꟁ=a ꟃ=w ꟙ=s ぁ=あ ぃ=い ぅ=う ぇ=え ぉ=お っ=つ ゃ=や ゅ=ゆ ょ=よ ゎ=わ ゕ=か ゖ=け`
    .split(/\s+/)
    .map((pair) => pair.split('=') as [string, string]),
);

/** Every script's digits stand in one run from 0 to 9. */
function digitAt(code: number): string {
  let zero = code;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

function baseOf(char: string): string {
  const code = char.codePointAt(0)!;
  if (DIGIT.test(char)) return digitAt(code);
  const isKatakana = char >= 'ァ' && char <= 'ヶ';
  const letter = isKatakana ? String.fromCodePoint(code - KATAKANA_TO_HIRAGANA) : char;
  return EQUIVALENTS.get(letter) ?? letter;
}

/**
 * One spelling for all names that a database collation or a directory may take for the same.
 * It serves throttling, invalidation and revocation, and must never select grants.
 */
export function foldName(name: string): string {
  const plain = PRINTABLE_ASCII.test(name)
    ? name.toLowerCase()
    : name
        .normalize('NFKD')
        .toLowerCase()
        .toUpperCase()
        .replace(LINE_CONTROLS, ' ')
        .replace(IGNORED, '')
        .toLowerCase()
        .replaceAll('l·', 'l')
        .replace(/[^ -~]/gu, baseOf);
  return plain.trim().replace(/\s+/g, ' ');
}
