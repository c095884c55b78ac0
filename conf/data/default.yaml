# Whatever is null is detected. Any other keyword of read_table can be given as data.NAME.
path: null      # a bundled example when null
target: null
time: null
freq: null
sheet: null
id: null        # the column that names each series
past: []        # covariates known up to the origin
future: []      # covariates known in advance
static: []      # columns that are constant in each series, for model=pooled
total: null     # the id of the series that is the sum of the others
holidays: null  # an ISO 3166 code, such as US or AU-VIC
bounds: null    # physical limits, such as [0,100] or [0,null]
spi: null       # forecast the standardised precipitation index over this many months
