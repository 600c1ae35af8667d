import { microblaze } from '../microblaze/index.ts';

export default microblaze('little');
