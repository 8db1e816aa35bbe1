namespace Microsoft.ML.Pfso.Tool;

/// <summary>The columns that the user has named in options.</summary>
internal sealed class ColumnRoles
{
    public ColumnRoles(IReadOnlyList<Column> columns, ReadOptions options)
    {
        var taken = new Dictionary<Column, string>();
        Column Take(string name, string option)
        {
            var column = Column.Find(columns, name, option);
            return taken.TryAdd(column, option) || taken[column] == option ? column : throw new BadTableException(
                $"Both {taken[column]} and {option} name {column.Title}. Give it only one of them.");
        }

        // "--drop a,b" means two columns, unless one has that name.
        IEnumerable<string> Listed(string names) =>
            Column.Named(columns, names) is [] ? names.Split(',', StringSplitOptions.TrimEntries) : [names];

        Label = options.Label is null ? null : Take(options.Label, "--label");
        Group = options.Group is null ? null : Take(options.Group, "--group");
        Exposure = options.Exposure is null ? null : Take(options.Exposure, "--exposure");
        Dropped = [.. options.DroppedColumns.SelectMany(Listed).Select(name => Take(name, "--drop")).Distinct()];
        Text = [.. options.TextColumns.SelectMany(Listed).Select(name => Column.Find(columns, name, "--text"))];
        Free = [.. columns.Where(column => column == Label || !taken.ContainsKey(column))];
        if (Free.Count == 0)
        {
            throw new BadTableException("The options leave no column for the label. Drop fewer.");
        }
    }

    public Column? Label { get; }

    public Column? Group { get; }

    public Column? Exposure { get; }

    public List<Column> Dropped { get; }

    public HashSet<Column> Text { get; }

    /// <summary>The label, and those that may be features.</summary>
    public List<Column> Free { get; }

    public bool HoldsNoNumbers(Column column) => column == Group || Text.Contains(column) || Dropped.Contains(column);
}
