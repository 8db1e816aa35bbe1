using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Data;
using Microsoft.ML.Pfso;

namespace Microsoft.ML;

/// <summary>
/// ML.NET looks for a chain's model only among its outermost steps, and a trainer with uncertainty is a chain of its
/// own. The compiler prefers these overloads for a fitted pipeline, and they open that chain first.
/// </summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "They must take the arguments that ML.NET's do.")]
public static class PfsoImportanceCatalog
{
    /// <summary>ML.NET's method of this name, which then finds a model that WithUncertainty has nested.</summary>
    /// <typeparam name="TLast">The chain's last step.</typeparam>
    /// <param name="catalog">The task's catalog.</param>
    /// <param name="model">The chain.</param>
    /// <param name="data">Rows that the chain has transformed.</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="useFeatureWeightFilter">Whether to pass over features that have no weight.</param>
    /// <param name="numberOfExamplesToUse">The most rows to use.</param>
    /// <param name="permutationCount">How many times each feature is shuffled.</param>
    public static ImmutableDictionary<string, RegressionMetricsStatistics> PermutationFeatureImportance<TLast>(
        this RegressionCatalog catalog,
        TransformerChain<TLast> model,
        IDataView data,
        string labelColumnName = "Label",
        bool useFeatureWeightFilter = false,
        int? numberOfExamplesToUse = null,
        int permutationCount = 1)
        where TLast : class, ITransformer => catalog.PermutationFeatureImportance(
        Opened(model), data, labelColumnName, useFeatureWeightFilter, numberOfExamplesToUse, permutationCount);

    /// <inheritdoc cref="PermutationFeatureImportance{TLast}(RegressionCatalog, TransformerChain{TLast}, IDataView, string, bool, int?, int)"/>
    public static ImmutableDictionary<string, BinaryClassificationMetricsStatistics>
        PermutationFeatureImportanceNonCalibrated<TLast>(
        this BinaryClassificationCatalog catalog,
        TransformerChain<TLast> model,
        IDataView data,
        string labelColumnName = "Label",
        bool useFeatureWeightFilter = false,
        int? numberOfExamplesToUse = null,
        int permutationCount = 1)
        where TLast : class, ITransformer => catalog.PermutationFeatureImportanceNonCalibrated(
        Opened(model), data, labelColumnName, useFeatureWeightFilter, numberOfExamplesToUse, permutationCount);

    /// <inheritdoc cref="PermutationFeatureImportance{TLast}(RegressionCatalog, TransformerChain{TLast}, IDataView, string, bool, int?, int)"/>
    public static ImmutableDictionary<string, MulticlassClassificationMetricsStatistics>
        PermutationFeatureImportance<TLast>(
        this MulticlassClassificationCatalog catalog,
        TransformerChain<TLast> model,
        IDataView data,
        string labelColumnName = "Label",
        bool useFeatureWeightFilter = false,
        int? numberOfExamplesToUse = null,
        int permutationCount = 1)
        where TLast : class, ITransformer => catalog.PermutationFeatureImportance(
        Opened(model), data, labelColumnName, useFeatureWeightFilter, numberOfExamplesToUse, permutationCount);

    private static ITransformer Opened(ITransformer model) => model is not null && ChainParts.Find(model) is { } parts
        ? ChainParts.Join(parts.Steps)
        : model!;
}
