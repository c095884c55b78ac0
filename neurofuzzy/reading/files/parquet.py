"""A Parquet file as a DataFrame."""

import io

import pandas as pd

from neurofuzzy.errors import DataError, import_extra
from neurofuzzy.reading.settings import ReadSettings
from neurofuzzy.series import size_limits


def open_parquet(content: bytes, peek: bool, settings: ReadSettings) -> pd.DataFrame:
    arrow = import_extra("pyarrow", "parquet")
    parquet = import_extra("pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        size_limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        return (file.read_row_group(0).slice(0, 5) if peek else file.read()).to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"The Parquet file is damaged or cut short ({error}).") from None
