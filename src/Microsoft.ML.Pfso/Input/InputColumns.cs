using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>The names of the columns that a trainer reads, and whether its label is a class or a number.</summary>
internal sealed record InputColumns(string Label, string Features, string? Weight, Likelihood Likelihood)
{
    public string? Group { get; init; }

    public string? Exposure { get; init; }

    /// <summary>Whether the label is a Boolean, which ML.NET's types for binary classification need.</summary>
    public bool IsBinary => Likelihood == Likelihood.Binary;

    /// <summary>Whether the label is a key, with a class for each value.</summary>
    public bool HasKeyLabel => Likelihood.Classes is not null;

    public static int WidthOf(DataViewSchema.Column features) => ((VectorDataViewType)features.Type).Size;

    public static string[]? SlotNames(DataViewSchema.Column features)
    {
        if (!features.HasSlotNames())
        {
            return null;
        }

        VBuffer<ReadOnlyMemory<char>> names = default;
        features.GetSlotNames(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }

    /// <summary>What a user calls each slot.</summary>
    public static string[] NamesOf(DataViewSchema.Column features)
    {
        var names = SlotNames(features);
        return [.. Enumerable.Range(0, WidthOf(features)).Select(slot => SlotNaming.NameOf(slot, names))];
    }

    /// <summary>The one-hot columns that ML.NET has marked among the features.</summary>
    public static Category[] CategoriesOf(DataViewSchema.Column features)
    {
        const string Kind = "CategoricalSlotRanges";
        var type = features.Annotations.Schema.GetColumnOrNull(Kind)?.Type;
        if (type is not VectorDataViewType vector || vector.ItemType != NumberDataViewType.Int32)
        {
            return [];
        }

        // Each has its first slot and its last.
        VBuffer<int> ends = default;
        features.Annotations.GetValue(Kind, ref ends);
        var categories = new List<Category>();
        foreach (var range in ends.DenseValues().Chunk(2))
        {
            var category = new Category(range[0], range[^1] - range[0] + 1);
            var fits = category.Start >= categories.LastOrDefault().End && range[^1] < WidthOf(features);
            categories.AddRange(fits && category.Levels >= Category.FewestLevels ? [category] : []);
        }

        return [.. categories];
    }

    /// <summary>A slot as a message names it.</summary>
    public static string Describe(int slot, DataViewSchema.Column features)
    {
        var name = SlotNames(features)?[slot];
        var aside = string.IsNullOrEmpty(name) ? "" : $" ('{name}')";
        return FormattableString.Invariant($"slot {slot}{aside} of column '{features.Name}'");
    }

    /// <summary>These columns of a schema, each once.</summary>
    public IEnumerable<DataViewSchema.Column> In(DataViewSchema schema)
    {
        string?[] names = [Label, Features, Weight, Group, Exposure];
        return names.OfType<string>().Distinct().Select(name => schema[name]);
    }

    /// <summary>Some settings, with what a schema says of its classes and its categories.</summary>
    public TrainingSettings Complete(TrainingSettings settings, DataViewSchema schema) =>
        settings with { Likelihood = LikelihoodIn(schema), Categories = CategoriesOf(schema[Features]) };

    /// <summary>The likelihood, with the classes of a schema's label if that is a key.</summary>
    public Likelihood LikelihoodIn(DataViewSchema schema) =>
        HasKeyLabel ? new SoftmaxLikelihood(KeyClasses.Of(schema[Label])) : Likelihood;

    /// <summary>Throws unless the schema has each of these columns, with the right type.</summary>
    public void Check(SchemaShape schema) => SchemaCheck.Run(this, [.. schema.Select(ColumnShape.Of)]);

    /// <inheritdoc cref="Check(SchemaShape)"/>
    public void Check(DataViewSchema schema)
    {
        var visible = schema.Where(column => !column.IsHidden);
        SchemaCheck.Run(this, [.. visible.Select(ColumnShape.Of)]);
    }
}
