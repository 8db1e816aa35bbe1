namespace Microsoft.ML.Pfso.Tool;

/// <summary>Works out a table's label and features for a first fit, or refuses the table.</summary>
internal sealed class TableReader(ReadOptions options, Findings findings, Progress progress)
{
    public Table Read(TextFile file)
    {
        var sheet = new Sheet(file, options, findings, progress);
        var columns = Column.AllOf(sheet);
        var roles = new ColumnRoles(columns, options);
        columns = columns.ConvertAll(own => roles.HoldsNoNumbers(own) ? own : own with { Unit = Units.WordIn(own) });
        roles = new ColumnRoles(columns, options);
        var kinds = roles.Free.ToDictionary(own => own, own => FieldDetector.KindOf(own, roles.Text.Contains(own)));
        IEnumerable<Column> Having(FieldKind kind) => roles.Free.Where(column => kinds[column] == kind);

        var numeric = Having(FieldKind.Number).Concat(new[] { roles.Exposure }.OfType<Column>());
        var mark = options.DecimalMark ?? DecimalMarkDetector.Detect(numeric, sheet.Layout.Separator);
        findings.Add("Decimals", Phrase.Name(mark));

        var (target, label) = ChooseLabel(roles, mark);
        var features = ChooseFeatures(roles, target, label, kinds);
        var dated = features.Where(field => field.Kind == FieldKind.Date).Select(field => columns[field.Position - 1]);
        var notation = new Notation(mark, options.DateOrder ?? DateOrderDetector.Detect(dated));
        dated.ToList().ForEach(column => Centuries.RefuseIfUnclear(column, notation.Order));

        var schema = new TableSchema(label, features, sheet.Layout, notation)
        {
            UnitWords = UnitsOf(columns, column => column.Unit),
            Currencies = UnitsOf(numeric, column => Units.CurrencyIn(column)),
            Group = roles.Group is { } group ? new Field(group.Name, group.Position, FieldKind.Text) : null,
            Exposure = roles.Exposure is { } unit ? new Field(unit.Name, unit.Position, FieldKind.Number) : null,
        };
        return Check(sheet, columns, schema, target);
    }

    private static Dictionary<string, string> UnitsOf(IEnumerable<Column> columns, Func<Column, string> unitOf) =>
        columns.Select(own => (own.Name, Unit: unitOf(own))).Where(own => own.Unit.Length > 0).ToDictionary();

    private static ExampleReader ReaderOf(TableSchema schema, List<Column> columns, LabelColumn target)
    {
        FieldReader Of(Field field) => new(field, columns[field.Position - 1], schema.Notation)
        {
            WayOut = field == schema.Exposure
                ? ""
                : $", or pass --text {field.Position} to read the column as categories",
        };

        return new ExampleReader(Array.ConvertAll(schema.Fields, Of), new LabelReader(schema.Label, target));
    }

    private (LabelColumn Target, Label Label) ChooseLabel(ColumnRoles roles, DecimalMark mark)
    {
        var (target, whyThisColumn) = roles.Label is { } given
            ? (new LabelColumn(given, mark), "given with --label")
            : LabelDetector.Choose(roles.Free, options.Task, mark);
        findings.Add("Label", $"{target.Column.Title} ({whyThisColumn})");

        var (task, whyThisTask) = TaskDetector.Choose(target, options, roles.Text.Contains(target.Column));
        var wayOut = options is { Task: null, Exposure: null } && task != LearningTask.Binary;
        findings.Add("Task", $"{Phrase.Name(task)} ({whyThisTask}{(wayOut ? "; --task overrules this" : "")})");
        return (target, LabelReader.Describe(target, task));
    }

    private Field[] ChooseFeatures(
        ColumnRoles roles, LabelColumn target, Label label, Dictionary<Column, FieldKind> kinds)
    {
        List<Field> features = [];
        List<string> leftOut = [.. roles.Dropped.Select(column => $"{column.Title}, given with --drop")];
        foreach (var column in roles.Free.Where(column => column != target.Column))
        {
            var labelled = column with { Rows = target.Labelled };
            if (FieldDetector.ObjectionTo(labelled, kinds[column], roles.Text.Contains(column)) is { } objection)
            {
                leftOut.Add($"{column.Title}, which {objection}");
            }
            else
            {
                features.Add(new Field(column.Name, column.Position, kinds[column]));
            }
        }

        // A row number gives away classes that the file is sorted by, and beside a date it is no use as a trend.
        var isRowNumberSuspect = label.HasClasses || features.Exists(field => field.Kind == FieldKind.Date);
        var counters = roles.Free.FindAll(column => FieldDetector.CountsUp(column) is 0 or 1
            && features.Exists(field => field.Position == column.Position && field.Kind == FieldKind.Number));
        if (isRowNumberSuspect && counters.Count < features.Count)
        {
            features.RemoveAll(field => counters.Exists(column => column.Position == field.Position));
            leftOut.AddRange(counters.Select(column => $"{column.Title}, which numbers the rows"));
        }

        leftOut.ForEach(reason => findings.Add("Skipped", reason));
        var cause = leftOut.Count == 0 ? "" : $" after skipping {Phrase.List(leftOut, 3)}";
        return features.Count > 0 ? [.. features] : throw new BadTableException(
            $"No feature is left{cause}. Add a column of numbers, categories, dates or free text.");
    }

    /// <summary>Reads every row, so that a fault shows before any training, and the schema gets its levels.</summary>
    private Table Check(Sheet sheet, List<Column> columns, TableSchema schema, LabelColumn target)
    {
        var (reader, survey) = (ReaderOf(schema, columns, target), new Survey(schema));
        foreach (var row in progress.Count("Checking", sheet.Rows, sheet.Count))
        {
            survey.Add(reader.Read(row));
        }

        var features = Array.ConvertAll(survey.Features, feature => feature.Learnt());
        schema = schema with { Label = reader.Label!.Label, Features = features, Exposure = survey.Exposure?.Learnt() };
        var table = new Table(sheet, schema, ReaderOf(schema, columns, target), survey.Label.Labelled);

        survey.Label.Describe(schema.Label, table.Sample.Select(example => example.Target), findings);
        findings.AddSkipped(survey.Label.Unlabelled);
        survey.Describe(features, findings);
        if (schema.Notation.Order is { } order)
        {
            findings.Add("Date order", Phrase.Name(order));
        }

        findings.Add("Data", $"{Phrase.Count(table.Count, "row")}, {Phrase.Count(features.Length, "feature")}");
        findings.Warnings.AddRange(Leaks.Warn(schema, table.Sample));
        return table;
    }
}
