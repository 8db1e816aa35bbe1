namespace Microsoft.ML.Pfso.Tool;

/// <summary>A file that is read for a trained model, whose fields are found among its columns by name.</summary>
internal sealed class NewRows
{
    private readonly List<Column> _columns;

    /// <param name="file">The file.</param>
    /// <param name="trained">The model's schema.</param>
    /// <param name="options">What the user has said of the file.</param>
    /// <param name="findings">Learns how it was read.</param>
    /// <param name="progress">Shows how far the reading is.</param>
    public NewRows(TextFile file, TableSchema trained, ReadOptions options, Findings findings, Progress progress)
    {
        Sheet = new Sheet(file, options with { Trained = trained.Layout }, findings, progress);
        _columns = Column.AllOf(Sheet);
        Trained = trained;
        Options = options;
        Findings = findings;
    }

    public Sheet Sheet { get; }

    private TableSchema Trained { get; }

    private ReadOptions Options { get; }

    private Findings Findings { get; }

    private bool HasNames => Sheet.Header is not null && Trained.Layout.Headings.Length > 0;

    /// <summary>To score, the file needs only the features. The schema keeps the exposure if the file has it.</summary>
    public (TableSchema Schema, ExampleReader Reader) ForScoring()
    {
        var exposure = Trained.Exposure is { } field && Find(field.Name, field.Position) is not null ? field : null;
        return Bind(Trained with { Group = null, Exposure = exposure }, needsLabel: false);
    }

    public (TableSchema Schema, ExampleReader Reader) ForLearning() => Bind(Trained, needsLabel: true);

    private (TableSchema, ExampleReader) Bind(TableSchema schema, bool needsLabel)
    {
        List<(string Name, int Position)> needed = [.. schema.Fields.Select(field => (field.Name, field.Position))];
        needed.AddRange(needsLabel ? [(schema.Label.Name, schema.Label.Position)] : []);
        var found = needed.ConvertAll(own => Find(own.Name, own.Position));
        if (found.Contains(null))
        {
            var lacking = needed.Where((_, index) => found[index] is null)
                .Select(own => Phrase.Quote(own.Name))
                .ToList();
            throw new BadTableException(
                $"The model needs the column{(lacking.Count == 1 ? "" : "s")} {Phrase.List(lacking)}, which the file "
                + $"lacks. It has {Column.NamesOf(_columns)}. Add or rename the column, in the file's header.");
        }

        var columns = needed
            .Zip(found, (own, column) => column! with { Unit = Trained.UnitWords.GetValueOrDefault(own.Name, "") })
            .ToList();
        foreach (var (name, column) in needed.Select(own => own.Name).Zip(columns))
        {
            if (Trained.Currencies.TryGetValue(name, out var currency))
            {
                Units.CurrencyIn(column, currency);
            }
        }

        IEnumerable<Column> Having(FieldKind kind) =>
            columns.Where((_, index) => index < schema.Fields.Length && schema.Fields[index].Kind == kind);

        // The training file's habits settle what this one leaves open, unless another program wrote it.
        var usual = Sheet.Layout.Separator == schema.Layout.Separator ? schema.Notation : null;
        var numeric = Having(FieldKind.Number).Concat(needsLabel && schema.Label.IsNumeric ? [columns[^1]] : []);
        var notation = new Notation(
            Options.DecimalMark ?? DecimalMarkDetector.Detect(numeric, Sheet.Layout.Separator, usual?.Mark),
            Options.DateOrder ?? DateOrderDetector.Detect(Having(FieldKind.Date), usual?.Order));
        Findings.Add("Decimals", Phrase.Name(notation.Mark));
        if (notation.Order is { } order)
        {
            Findings.Add("Date order", Phrase.Name(order));
        }

        FieldReader[] fields = [.. schema.Fields.Zip(columns, (field, own) => new FieldReader(field, own, notation))];
        var label = new LabelColumn(columns[^1], notation.Mark) { IsNumeric = schema.Label.IsNumeric };
        var reader = new ExampleReader(fields, needsLabel ? new LabelReader(schema.Label, label) : null);
        return (schema with { Notation = notation }, reader);
    }

    private Column? Find(string name, int position)
    {
        if (!HasNames)
        {
            return FindByPosition(position);
        }

        // Two columns that are spelled alike are told apart by their order only if the training file had both.
        var matches = Column.Named(_columns, name);
        var twins = matches is [{ Heading: { } heading }]
            ? _columns.Count(own => own.Heading == heading)
            : matches.Count;
        var trainedTwins = Trained.Layout.Headings.Count(own => own == Trained.Layout.Headings[position - 1]);
        return twins <= trainedTwins ? matches.FirstOrDefault() : throw new BadTableException(
            $"The file has {twins} columns named {Phrase.Quote(name)}. Remove or rename all but one.");
    }

    /// <summary>Without names, a file must have the training file's columns, with or without the label.</summary>
    private Column? FindByPosition(int position)
    {
        var (width, label) = (Trained.Layout.Width, Trained.Label.Position);
        if (_columns.Count != width && _columns.Count != width - 1)
        {
            throw new BadTableException(
                $"Without headings in both files, columns are matched by position. The model's file had {width}, or "
                + $"{width - 1} without its label, and this one has {_columns.Count}.");
        }

        var lacksLabel = _columns.Count < width;
        return lacksLabel && position == label ? null : _columns[position - (lacksLabel && position > label ? 2 : 1)];
    }
}
