export const EXPORT_FORMATS = ['header', 'svd', 'dts', 'c'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
