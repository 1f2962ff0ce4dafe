format: exopolicy/1
steps: [{table: bad}, {table: bad}, {table: bad}, {table: bad}, {table: bad}]
