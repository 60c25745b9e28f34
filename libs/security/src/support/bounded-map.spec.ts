import { expect, it } from '@jest/globals';
import { BoundedMap } from './bounded-map.js';

it('never holds more than its capacity', () => {
  const map = new BoundedMap<string>(10);
  const held = () => ['a', 'b', 'c', 'huge'].filter((key) => map.get(key) === key);
  map.set('a', 'a', 6);
  map.set('b', 'b', 4);
  map.set('huge', 'huge', 11);
  expect(held()).toEqual(['a', 'b']);
  map.set('c', 'c');
  expect(held()).toEqual(['c']);
});
